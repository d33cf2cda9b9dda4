"""Small-vocabulary speech recognition in noise and under stress."""

__version__ = "0.1.0"
