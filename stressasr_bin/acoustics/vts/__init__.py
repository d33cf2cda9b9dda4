"""Gaussian mixtures that are compensated for noise by vector Taylor series."""
