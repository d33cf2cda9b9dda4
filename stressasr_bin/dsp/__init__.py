"""Signal processing that several methods share. Samples are on the ±32768 scale."""
