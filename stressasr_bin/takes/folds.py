"""Shares takes out among folds, so that each is tested by a model that has not heard it."""

import itertools
import statistics
from collections import Counter
from collections.abc import Mapping

from stressasr_bin.takes.commands import is_command_list


def make_folds(
    transcripts: Mapping[str, str], styles: Mapping[str, str], sounds: Mapping[str, str], most: int
) -> list[set[str]]:
    """The keys that each fold holds out; no folds if nothing can be.

    Every word is dealt out in the same way. Were a speaker or a style held out for some words and trained on for
    others, the model would answer with those others. Copies of one recording, which have the same value in `sounds`,
    stay together. A take is never held out if training would then lack one of its words.
    """
    listed = is_command_list(transcripts)
    count = min(most, max(statistics.median_high(Counter(transcripts.values()).values()), 2)) if listed else most
    places: dict[str, int] = {}
    ordered = sorted(transcripts, key=lambda key: (transcripts[key], styles.get(key, ""), key))
    for _, keys in itertools.groupby(ordered, lambda key: listed and transcripts[key]):
        for index, sound in enumerate(dict.fromkeys(sounds[key] for key in keys)):
            places.setdefault(sound, (index + index // count) % count)  # each round starts one fold later
    folds = []
    for place in range(count):
        held = {key for key in transcripts if places[sounds[key]] == place}
        known = {word for key in transcripts.keys() - held for word in transcripts[key].split()}
        needed = {sounds[key] for key in held if not known.issuperset(transcripts[key].split())}
        if fold := {key for key in held if sounds[key] not in needed}:
            folds.append(fold)
    return folds
