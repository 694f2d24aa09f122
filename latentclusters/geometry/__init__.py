"""Shapes, the mass that they hold, projections and tessellations."""
