"""Hides six real spoken phrases in long lists of made-up names, to measure large grammars."""

from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.english.dictionary import entries
from stressasr_bin.files import write_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.report.scoring import grouped

_TAKES = 20  # of each phrase


@tool
def main(wake_words: Path, data: Path, sizes: list[int]) -> None:
    """Write DATA/names, and DATA/names<SIZE>.txt for each of the SIZES. A name is one or two words."""
    phrases, random = grouped(find_audio(wake_words), lambda path: path.parent.name), np.random.default_rng(0)
    takes = ((text, n, path) for text, paths in phrases.items() for n, path in enumerate(paths[:_TAKES]))
    from_rows({f"{t.replace(' ', '_')}_{n}": {"wav.scp": str(p), "text": t} for t, n, p in takes}).write(data / "names")
    words = random.permutation([word for word in sorted(entries()) if word.isalpha() and len(word) > 3])
    names = [*phrases, *(" ".join(words[2 * i : 2 * i + 1 + i % 2]) for i in range(max(sizes)))]
    for size in sizes:
        write_text(data / f"names{size}.txt", "".join(f"{name}\n" for name in names[:size]))


if __name__ == "__main__":
    main()
