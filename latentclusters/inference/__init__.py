"""Fits of the latent model from given starts: Monte-Carlo EM, Louis information, and the table of clusters."""
