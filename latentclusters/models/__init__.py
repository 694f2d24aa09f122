"""Internal: data in, latent structure. The models are public as `latentclusters.TemporalModel` and so on."""
