"""Speech enhancement and the measures that judge it."""
