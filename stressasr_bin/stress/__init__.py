"""Measuring stress in a voice, and compensating for it."""
