"""Quantisers, which give the frames or the samples of speech their code words."""
