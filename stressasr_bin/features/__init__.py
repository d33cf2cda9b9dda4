"""Front ends: from samples to feature matrices, one row a frame."""
