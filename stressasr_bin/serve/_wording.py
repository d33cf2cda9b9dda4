"""The toolkit's messages in the words of the recording page, which has boxes and buttons where the tools have flags."""

import re
from collections.abc import Sequence

_LANGUAGE = "give its code in the Language box of step 1"
_REWORDED = {
    r"name its language with --language.*": f"{_LANGUAGE}, or record it",
    r"give its code, as in --language de": f"{_LANGUAGE}, such as de",
    r", or give its phones with --lexicon": "",
    r"; --lexicon can correct it": ", so record it if it fails",
    r"Guessed from its letters: (\S+) .*": r"The sound of “\1” was guessed from its letters. Record it if it fails",
    r", and cut it out; or raise --false-alarms or --max-loss": ", and delete that recording in step 2",
    r"record the commands, and train with --system small": "press “Add”, and record every command",
    r"; JSGF starts with #JSGF V1\.0;": "",
}


def reworded(message: str, commands: Sequence[str] = ()) -> str:
    """`commands` are those that were compiled, to which a message points by their line."""
    for pattern, own in _REWORDED.items():
        message = re.sub(pattern, own, message)
    names = dict(enumerate(commands, 1))
    return re.sub(r"the (?:commands|grammar):(\d+)", lambda found: f"“{names.get(int(found[1]), '?')}”", message)
