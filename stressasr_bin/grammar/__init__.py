"""What may be said: grammars, lexicons, and the inventory of words, units and states."""
