"""Internal: numba samplers and recursions on plain arrays."""
