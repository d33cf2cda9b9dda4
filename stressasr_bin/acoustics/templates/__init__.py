"""One template a word, matched by dynamic programming."""
