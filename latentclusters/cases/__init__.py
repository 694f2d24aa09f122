"""The user's cases, checked and put on unit axes, and the way back to the user's own units."""
