"""The model, the decoder and training, which join grammars, acoustic models and the search."""
