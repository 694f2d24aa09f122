"""The latent model in time (Sun 2008, chapter 2)."""
