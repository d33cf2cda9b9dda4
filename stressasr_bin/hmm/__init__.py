"""Hidden Markov models: graphs, the trellis, emissions, training and decoding."""
