"""Word and phone boundaries for the analysis, without the pauses."""

import re
from collections.abc import Collection

from stressasr_bin import log
from stressasr_bin.dsp.phone_classes import CLASSES, classify_phones
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.ctm import Interval, read_ctm
from stressasr_bin.kaldi.maps import read_numbered

Labels = dict[str, list[Interval]]


def _read(path: str, keys: Collection[str]) -> Labels:
    labels = read_ctm(path) if path else {}
    if path and (missing := sorted(set(keys) - labels.keys())):
        if len(missing) == len(keys):
            raise InputError(f"{path} labels none of the utterances, such as {missing[0]}")
        log.warning(f"{path} has no labels for {len(missing)} of the utterances, such as {missing[0]}")
    return labels


def _without(labels: Labels, pauses: Collection[str]) -> Labels:
    return {key: [span for span in spans if span.label not in pauses] for key, spans in labels.items()}


def read_words(path: str, keys: Collection[str]) -> Labels:
    labels = _read(path, keys)
    words = {span.label for spans in labels.values() for span in spans}
    return _without(labels, [word for word in words if re.fullmatch(r"<.*>|\[.*\]|!?sil|sp", word, re.IGNORECASE)])


def read_phones(path: str, keys: Collection[str], classes_path: str) -> tuple[Labels, dict[str, str]]:
    """The phones, less Kaldi's marks of their place in the word, and the class of each that is known."""
    labels = {
        key: [span._replace(label=re.sub(r"(?<=.)_[BIES]$", "", span.label)) for span in spans]
        for key, spans in _read(path, keys).items()
    }
    inventory = {span.label for spans in labels.values() for span in spans}
    classes = classify_phones(inventory)
    for phone, (number, name) in (read_numbered(classes_path) if classes_path else {}).items():
        if name not in CLASSES:
            raise InputError(f"{classes_path}:{number}: expected one of {', '.join(CLASSES)}, found {name!r}")
        classes[phone] = name
    if unknown := sorted(inventory - classes.keys()):
        log.warning(f"No class is known for {' '.join(unknown[:20])}; --phone-classes can give them")
    pauses = {phone for phone, name in classes.items() if name == "silence"}
    return _without(labels, pauses), {phone: classes[phone] for phone in (classes.keys() & inventory) - pauses}
