"""Transcribed speech for training from Python, in whichever form the caller has it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.audio import RECORDING, Wave
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.tables import read_table, read_waves
from stressasr_bin.kaldi.vocabulary import Transcripts, check_words, read_words
from stressasr_bin.takes.checking import tidied, usable, warn_of_few
from stressasr_bin.takes.sources import find_takes, from_mapping

Takes = str | Path | Mapping[str, Any]


@dataclass(frozen=True)
class Corpus:
    transcripts: Transcripts
    styles: dict[str, str]  # empty if they are not known
    speakers: dict[str, str]
    waves: Callable[[], Iterable[tuple[str, Wave]]]  # in the order of their keys
    rates: Iterable[int]
    is_data_dir: bool


def read_corpus(
    takes: Takes, channel: int, vocabulary: Collection[str] | None, source: str, _is_typed: bool = False
) -> Corpus:
    """Every word must be in the vocabulary, if there is one; `source` names it in the message."""
    if not isinstance(takes, Mapping | str | Path):
        raise InputError(f"takes are a path, or a mapping from transcripts to recordings; found {type(takes).__name__}")
    if not isinstance(takes, Mapping) and Path(takes, "wav.scp").exists():
        tables, table = read_data_dir(takes, ("utt2style", "utt2spk"), needs=("text",)).tables, f"data:{takes}"
        return Corpus(
            read_words(str(Path(takes, "text").absolute()), vocabulary, source),
            tables.get("utt2style", {}),
            tables.get("utt2spk", {}),
            lambda: read_waves(table, channel),
            (recording.rate for _, recording in read_table(table, RECORDING, lambda key, reason: None)),
            is_data_dir=True,
        )
    listed, root = (from_mapping(takes), Path("/")) if isinstance(takes, Mapping) else find_takes(Path(takes))
    listed = tidied(listed)
    check_words([(take.place, tuple(take.transcript.split())) for take in listed], vocabulary, source)
    if not (found := sorted(usable(listed, root, channel, log.skipped), key=lambda item: item[0])):
        raise InputError("no take could be used")
    if not _is_typed:  # its words need no takes at all
        warn_of_few(listed, (take.transcript for _, take, _ in found))
    return Corpus(
        {key: tuple(take.transcript.split()) for key, take, _ in found},
        {key: take.style for key, take, _ in found},
        {key: take.speaker for key, take, _ in found},
        lambda: ((key, wave) for key, _, wave in found),
        [wave.rate for _, _, wave in found],
        is_data_dir=False,
    )
