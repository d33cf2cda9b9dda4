"""Kaldi's formats: specifiers, tables, audio and data directories."""
