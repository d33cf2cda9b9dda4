"""Make a data directory of the Berlin Database of Emotional Speech."""

import re
from pathlib import Path
from typing import Annotated

import soundfile
import typer
from labels import SENTENCES, Span, find_words, read_phones, words_of

from stressasr_bin import log
from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.files import write_text

STYLES = {"N": "neutral", "W": "angry", "A": "fear", "T": "sad", "F": "happy", "L": "bored", "E": "disgust"}
_NAME = re.compile(rf"(\d\d)({'|'.join(SENTENCES)})([{''.join(STYLES)}])[a-z]\.(?i:wav|flac)")


def _ctm(key: str, spans: list[Span]) -> list[str]:
    return [f"{key} 1 {start:.3f} {round(end, 3) - round(start, 3):.3f} {label}" for start, end, label in spans]


@tool
def main(
    corpus: Annotated[Path, typer.Argument(help="Folder that holds wav/ and lablaut/.")],
    data: Annotated[Path, typer.Argument(help="Data directory to write.")],
) -> None:
    """Write wav.scp, text, utt2spk, spk2utt, utt2style, phones.ctm (SAMPA) and words.ctm for EmoDB.

    Example:
      stressasr python local/emodb/prepare.py downloads/emodb data/emodb
    """
    tables: dict[str, list[str]] = {
        n: [] for n in ("wav.scp", "text", "utt2spk", "utt2style", "phones.ctm", "words.ctm")
    }
    speakers: dict[str, list[str]] = {}
    for audio in sorted(corpus.glob("wav/*")):
        if match := _NAME.fullmatch(audio.name):
            key, (speaker, sentence, style) = audio.stem, match.groups()
            labels = corpus / "lablaut" / f"{key}xx.lablaut"
            phones = read_phones(labels, soundfile.info(audio).duration) if labels.exists() else []
            speakers.setdefault(speaker, []).append(key)
            tables["wav.scp"].append(f"{key} {audio.absolute()}")
            tables["text"].append(" ".join([key, *words_of(sentence)]))
            tables["utt2spk"].append(f"{key} {speaker}")
            tables["utt2style"].append(f"{key} {STYLES[style]}")
            tables["phones.ctm"] += _ctm(key, phones)
            tables["words.ctm"] += _ctm(key, find_words(phones, sentence))
    if not speakers:
        raise InputError(f"{corpus}/wav holds no file named like 03a01Fa.wav")
    tables["spk2utt"] = [" ".join([speaker, *keys]) for speaker, keys in speakers.items()]
    for name, lines in tables.items():
        write_text(data / name, "".join(f"{line}\n" for line in lines))
    log.info(f"Wrote {len(tables['text'])} utterances of {len(speakers)} speakers to {data}")


if __name__ == "__main__":
    main()
