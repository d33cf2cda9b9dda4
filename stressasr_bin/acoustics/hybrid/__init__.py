"""HMM states that are scored from an encoder's frames, with noise-compensated cepstra as a second opinion."""
