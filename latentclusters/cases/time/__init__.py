"""Cases in time, on the window (0, 1)."""
