"""Frozen records with their methods, and their saved form."""
