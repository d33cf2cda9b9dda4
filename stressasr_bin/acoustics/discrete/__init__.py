"""HMMs over code words."""
