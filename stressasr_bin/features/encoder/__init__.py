"""The first layers of a pretrained speech encoder, as a feature type."""
