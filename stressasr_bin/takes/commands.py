"""What a set of takes implies that the model should listen for."""

import re
import statistics
from collections import Counter
from collections.abc import Mapping


def is_command_list(transcripts: Mapping[str, str]) -> bool:
    """Whether the same few phrases recur, and not free strings of words such as digits."""
    counts = Counter(transcripts.values())
    words = {word for transcript in counts for word in transcript.split()}
    return len(counts) <= len(words) or statistics.median(counts[text] for text in transcripts.values()) > 1


def implied_grammar(transcripts: Mapping[str, str]) -> str:
    """JSGF for exactly the commands of a command list, or else for any sequence of the words."""

    def quoted(text: str) -> str:
        return " ".join('"' + re.sub(r'["\\]', r"\\\g<0>", word) + '"' for word in text.split())

    listed = is_command_list(transcripts)
    choices = set(transcripts.values()) if listed else {word for text in transcripts.values() for word in text.split()}
    body = "\n  | ".join(map(quoted, sorted(choices)))
    return f"#JSGF V1.0;\ngrammar custom;\npublic <command> = (\n    {body}\n){'' if listed else '+'};\n"
