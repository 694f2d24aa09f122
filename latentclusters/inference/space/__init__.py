"""The latent model on a map (Sun 2008, chapter 3), over one or more periods."""
