"""Internal: ellipses, the mass that they hold, and tessellations."""
