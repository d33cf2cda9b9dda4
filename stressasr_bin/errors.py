"""The errors that are the user's to fix. Executables print them as one line, with no traceback."""

from collections.abc import Callable

OnError = Callable[[str, object], None]  # hears the key and the reason of an utterance that is skipped


class InputError(ValueError):
    """A file, an option or a model cannot be used. The message names the place and the cause."""


class UtteranceError(InputError):
    """One utterance cannot be used. Executables name it, skip it and go on."""
