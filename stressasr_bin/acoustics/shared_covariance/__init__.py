"""Gaussians that share one covariance."""
