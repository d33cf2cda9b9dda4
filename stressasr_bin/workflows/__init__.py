"""Whole jobs, such as training a named system. The tools and the Python interface both run these."""
