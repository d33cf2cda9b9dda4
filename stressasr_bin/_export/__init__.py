"""Writing a folder in which a model listens with no Python. `c` and `web` hold the files that each kind gets."""
