"""Measuring stress in a voice: the glottal source, statistics by speaking style, and style identification."""
