"""`detect` and the looks against a background that is learned, so that a cluster competes with mere variation."""
