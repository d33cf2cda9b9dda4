"""Classifying labelled segments of speech, such as vowels."""
