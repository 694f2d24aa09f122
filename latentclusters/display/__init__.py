"""Sentences, plots, pages and exports, from plain arrays and tables."""
