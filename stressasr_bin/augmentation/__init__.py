"""Copies of a recording as if by another voice, under stress, in another place and through another microphone."""
