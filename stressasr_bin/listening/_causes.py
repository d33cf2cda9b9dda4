"""Why something was turned away. docs/listening.md offers these words to programs."""

NO_VOICE = "no voice"
NO_COMMAND = "no command"
EXTRA_SPEECH = "extra speech"
MISSING_WORD = "missing word"
UNCLEAR_WORD = "unclear word"
AMBIGUOUS = "ambiguous"
NOT_WOKEN = "not woken"
TOO_FAINT = "too faint"
UNSURE = "unsure"  # from a model that cannot tell more
