"""What runs a live stream: the core, or for a model with no verifier, the decoder."""
