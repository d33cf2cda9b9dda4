"""Makes a task of connected speech from LibriSpeech: short sentences, a lexicon, and a loop of the test's words."""

from collections import defaultdict
from pathlib import Path

import pocketsphinx

from stressasr_bin.cli import tool
from stressasr_bin.files import read_lines, write_text
from stressasr_bin.kaldi.datadir import from_rows, read_data_dir

_TRAINING_SPEAKERS = 24  # the six after them are for development
_TRAINING_WORDS, _TEST_WORDS = 16, 8  # the most in a sentence, which keeps the vocabulary in the hundreds


@tool
def main(data: Path, test_set: str = "test") -> None:
    """From DATA/train and DATA/test, write DATA/connected. TEST_SET is test, or dev for tuning."""
    lexicon = defaultdict(list)
    for _, line in read_lines(Path(pocketsphinx.get_model_path("en-us/cmudict-en-us.dict"))):
        word, phones = line.split(None, 1)
        lexicon[word.partition("(")[0]].append(phones)

    def sentences(name: str, speakers: slice, longest: int) -> dict[str, dict[str, str]]:
        tables = read_data_dir(data / name).tables
        chosen = sorted(set(tables["utt2spk"].values()), key=int)[speakers]
        return {
            key: {table: tables[table][key] for table in ("wav.scp", "text", "utt2spk")}
            for key, text in tables["text"].items()
            if tables["utt2spk"][key] in chosen and len(words := text.split()) <= longest and {*words} <= lexicon.keys()
        }

    source, speakers = ("train", slice(_TRAINING_SPEAKERS, None)) if test_set == "dev" else ("test", slice(None))
    sets = {
        "train": sentences("train", slice(_TRAINING_SPEAKERS), _TRAINING_WORDS),
        "test": sentences(source, speakers, _TEST_WORDS),
    }
    words = {
        name: sorted({word for row in rows.values() for word in row["text"].split()}) for name, rows in sets.items()
    }
    for name, rows in sets.items():
        from_rows(rows).write(data / "connected" / name)
    entries = (f"{word} {phones}\n" for word in sorted({*words["train"], *words["test"]}) for phones in lexicon[word])
    write_text(data / "connected" / "lexicon.txt", "".join(entries))
    loop = f"#JSGF V1.0;\ngrammar loop;\npublic <words> = ({' | '.join(words['test'])})+;\n"
    write_text(data / "connected" / "loop.jsgf", loop)


if __name__ == "__main__":
    main()
