"""Acoustic models, a folder for each family. They score frames, and only their trainers know a graph."""
