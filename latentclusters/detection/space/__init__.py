"""The search among windows on a map, over one or more periods."""
