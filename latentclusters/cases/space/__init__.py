"""Cases on a flat map of area 1, over one or more periods."""
