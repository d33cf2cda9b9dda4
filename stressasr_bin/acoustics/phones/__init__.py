"""English phone models that need no recordings."""
