"""Searches of a graph of HMM states. They take log likelihoods, and know no acoustic model."""
