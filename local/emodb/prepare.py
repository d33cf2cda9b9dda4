"""Makes the data directory of the Berlin Database of Emotional Speech, whose files are named like `03a01Fa.wav`."""

import re
from pathlib import Path

from labels import SENTENCES, find_words, read_phones, words_of

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import write_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import open_audio
from stressasr_bin.kaldi.ctm import format_ctm
from stressasr_bin.kaldi.datadir import from_rows

STYLES = {"N": "neutral", "W": "angry", "A": "fear", "T": "sad", "F": "happy", "L": "bored", "E": "disgust"}
_NAME = re.compile(rf"(\d\d)({'|'.join(SENTENCES)})([{''.join(STYLES)}])[a-z]")


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA, with utt2style, and with phones.ctm (SAMPA) and words.ctm from the corpus's own phone labels."""
    label_files = {path.name[:7]: path for path in corpus.rglob("*xx.lablaut")}
    rows, phones, words = {}, [], []
    for path in find_audio(corpus):
        if match := _NAME.fullmatch(key := path.stem):
            speaker, sentence, style = match.groups()
            text = " ".join(words_of(sentence))
            rows[key] = {"wav.scp": str(path), "text": text, "utt2spk": speaker, "utt2style": STYLES[style]}
            if key in label_files:
                recording = open_audio(path)
                labelled = read_phones(label_files[key], recording.length / recording.rate)
                phones.append(format_ctm(key, labelled))
                words.append(format_ctm(key, find_words(labelled, sentence)))
    if not rows:
        raise InputError(f"{corpus} holds no file named like 03a01Fa.wav")
    from_rows(rows).write(data)
    write_text(data / "phones.ctm", "".join(phones))
    write_text(data / "words.ctm", "".join(words))


if __name__ == "__main__":
    main()
