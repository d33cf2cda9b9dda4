"""Makes data directories from a user's own takes."""

import hashlib
import os
import re
import shutil
import unicodedata
from collections import Counter
from pathlib import Path

import numpy as np
from folds import is_command_list, make_folds
from sources import Take, from_folder, from_sheet

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.cli._arguments import Channel
from stressasr_bin.cli._noises import load_noise
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.dsp.level import above_background, block_powers
from stressasr_bin.dsp.noise import COLOURS
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi.audio import Wave, read_audio, write_audio
from stressasr_bin.kaldi.datadir import DataDir, from_rows
from stressasr_bin.kaldi.files import write_text
from stressasr_bin.kaldi.maps import write_map
from stressasr_bin.kaldi.writer import file_name
from stressasr_bin.report.results import CLEAN, NEUTRAL

_ENOUGH_TAKES = 5
# In hundredths of a second: a sound no longer than a click, and a pause away from the rest, is not speech.
_CLICK, _PAUSE = 5, 25
_MARGIN = 3  # kept on each side


def _token(text: str) -> str:
    return "_".join(unicodedata.normalize("NFC", re.sub(r"[\x00-\x1f]", " ", text)).split())


def _one_spelling(texts: list[str]) -> list[str]:
    """Words that differ only in case or in a closing stop, as a spreadsheet's AutoCorrect leaves them, become one."""

    def bare(word: str) -> str:
        return word.lower().rstrip(".,!?;。！？") or word

    lines = [[_token(word) for word in text.split()] for text in texts]
    counts, usual = Counter(word for line in lines for word in line), dict[str, str]()
    for word in sorted(counts, key=lambda word: (-counts[word], word != bare(word), word)):
        if usual.setdefault(bare(word), word) != word:
            log.info(f"Reading {word!r} as {usual[bare(word)]!r}")
    return [" ".join(usual[bare(word)] for word in line) for line in lines]


def _speech(samples: Floats, rate: int) -> str:
    """The start and the end of the speech in seconds, so that an SNR does not depend on the silence round it."""
    powers = block_powers(samples, rate // 100)
    if len(powers) < 5 or not powers.any():
        raise UtteranceError("it is too short" if len(powers) < 5 else "it is digital silence")
    loud = np.flatnonzero(above_background(10 * np.log10(np.maximum(powers, 1e-8 * powers.max()))))
    islands = np.split(loud, np.flatnonzero(np.diff(loud) > _PAUSE) + 1)
    loud = np.concatenate([island for island in islands if len(island) > _CLICK] or islands)
    first, last = max(loud[0] - _MARGIN, 0), min(loud[-1] + 1 + _MARGIN, len(powers))
    return " ".join(f"{block * (rate // 100) / rate:.3f}" for block in (first, last))


def _check(take: Take) -> None:
    if not take.transcript.strip():
        raise UtteranceError("it has no transcript")
    if re.search(r"[\n\r\ud800-\udfff]", str(take.path)):
        raise UtteranceError("its path is not one line of UTF-8; rename it")
    if not os.path.isfile(take.path):
        raise UtteranceError(f"there is no file {take.path}")


def _distinct(takes: list[Take]) -> list[Take]:
    seen: dict[Path, Take] = {}
    for take in takes:
        if (first := seen.setdefault(take.path, take)).transcript != take.transcript:
            raise InputError(f"{take.place} is {take.transcript!r}, but {first.place} is {first.transcript!r}")
    return list(seen.values())


def _listen(takes: list[Take], root: Path, channel: int, copies: Path) -> DataDir:
    """The takes that can be used, with `utt2span` for the speech in each and `utt2sound` for its digest.

    If a channel is named, `wav.scp` lists copies that hold it alone. `utt2file` always has the user's own file.
    """
    rows: dict[str, dict[str, str]] = {}
    styled = len({take.style for take in takes}) > 1
    with Tally() as tally:
        for take in log.progress(takes, "Takes", len(takes)):
            with tally.attempt(take.place):
                _check(take)
                try:
                    samples, rate = read_audio(take.path, channel)
                except InputError as problem:
                    raise UtteranceError(str(problem).removeprefix(f"{take.path}: ")) from None
                parts = take.path.relative_to(root if take.path.is_relative_to(root) else "/").with_suffix("").parts
                key = stem = _token("-".join(parts[-3:]))[-60:]
                while key in rows:
                    key = f"{stem}-{len(rows)}" if key == stem else key + "+"
                path = take.path if channel < 0 else copies / f"{file_name(key)}.wav"
                if channel >= 0:
                    write_audio(path, Wave(samples, rate))
                rows[key] = {
                    "wav.scp": str(path),
                    "utt2file": str(take.path),
                    "text": take.transcript,
                    "utt2spk": _token(take.speaker) or "speaker",
                    "utt2span": _speech(samples, rate),
                    "utt2sound": hashlib.sha256(samples.tobytes()).hexdigest()[:16],
                    **({"utt2style": take.style} if styled else {}),
                }
    return from_rows(rows)


def _grammar(transcripts: dict[str, str]) -> str:
    def quoted(text: str) -> str:
        return " ".join('"' + re.sub(r'["\\]', r"\\\g<0>", word) + '"' for word in text.split())

    listed = is_command_list(transcripts)
    choices = set(transcripts.values()) if listed else {word for text in transcripts.values() for word in text.split()}
    body = "\n  | ".join(map(quoted, sorted(choices)))
    return f"#JSGF V1.0;\ngrammar custom;\npublic <command> = (\n    {body}\n){'' if listed else '+'};\n"


def _write_fold(data: DataDir, held: set[str], spans: dict[str, str], folder: Path) -> None:
    """`clean` is the held-out takes as recorded, and `speech` the same cut to the speech, for adding noise to."""
    data.subset(set(data.utterances) - held).write(folder / "train")
    test = data.subset(held).tables
    DataDir(test | {"utt2cond": dict.fromkeys(held, CLEAN), "utt2uniq": {k: k for k in held}}).write(folder / "clean")
    DataDir(test | {"segments": {key: f"{key} {spans[key]}" for key in held}}).write(folder / "speech")


@tool
def main(source: Path, data: Path, folds: int = 5, noise: str = "pink", channel: Channel = -1) -> None:
    """Write DATA/all, DATA/grammar.jsgf, DATA/noises and DATA/folds/N/{train,clean,speech} from a folder or a CSV."""
    source = source.absolute()
    if not source.exists():
        raise InputError(f"{source} does not exist")
    if folds < 0 or folds == 1:
        raise InputError(f"--folds={folds}: expected 2 or more, or 0 to train without testing")
    if noise not in COLOURS:
        load_noise(noise := str(Path(noise).absolute()))  # so that a bad one is refused before any training
    takes = from_folder(source) if source.is_dir() else from_sheet(source)
    texts = _one_spelling([take.transcript for take in takes])
    styles = _one_spelling([_token(unicodedata.normalize("NFKC", take.style).lower()) or NEUTRAL for take in takes])
    takes = _distinct([t._replace(transcript=a, style=b) for t, a, b in zip(takes, texts, styles, strict=True)])
    everything = _listen(takes, source if source.is_dir() else source.parent, channel, data.absolute() / "mono")
    spans, sounds = everything.tables.pop("utt2span"), everything.tables.pop("utt2sound")
    transcripts = everything.tables["text"]
    counts = Counter(word for text in transcripts.values() for word in text.split())
    if lost := sorted({word for take in takes for word in take.transcript.split()} - counts.keys()):
        log.warning(f"No take can be used of: {', '.join(lost)}. The model will not know these words")
    if few := [f"{word} ({count})" for word, count in sorted(counts.items()) if count < _ENOUGH_TAKES]:
        log.warning(f"Fewer than {_ENOUGH_TAKES} takes of: {', '.join(few[:12])}{', ...' * (len(few) > 12)}")

    everything.write(data / "all")
    write_text(data / "grammar.jsgf", _grammar(transcripts))
    write_map(data / "noises", {noise if noise in COLOURS else "recorded": noise})
    held_out = make_folds(transcripts, everything.tables.get("utt2style", {}), sounds, folds) if folds else []
    for number, held in enumerate(held_out, 1):
        _write_fold(everything, held, spans, data / "folds" / str(number))
    for stale in (data / "folds").glob("[0-9]*"):
        if stale.name.isdecimal() and int(stale.name) > len(held_out):
            shutil.rmtree(stale)
    log.info(f"Found {len(transcripts)} takes of {len(counts)} words, to be tested in {len(held_out)} folds")


if __name__ == "__main__":
    main()
