"""English for typed commands: how written words are read, and how they sound."""
