"""`detect`, `scan`, `ongoing` and `fit` as functions of cases: windows, their statistics, and nulls."""
