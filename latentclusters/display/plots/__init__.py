"""Figures of results. Imported on use, because matplotlib is slow to load."""
