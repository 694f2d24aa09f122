"""Internal: estimation, tests, calibration and results, for every kind of model."""
