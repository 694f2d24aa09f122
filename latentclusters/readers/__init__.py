"""What a table means: its columns, the joins between files, and strata."""
