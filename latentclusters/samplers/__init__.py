"""Gibbs, importance and forward-backward samplers, on plain arrays."""
