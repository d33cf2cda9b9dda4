"""Makes the data directories of speechocean762, which has Kaldi's lists in `train` and `test`."""

from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import read_map


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/train and DATA/test."""
    if not (found := next(corpus.absolute().rglob("train/wav.scp"), None)):
        raise InputError(f"{corpus} is not speechocean762: it has no train/wav.scp")
    root = found.parent.parent
    for part in ("train", "test"):
        paths, texts, speakers = (read_map(root / part / name) for name in ("wav.scp", "text", "utt2spk"))
        rows = {k: {"wav.scp": str(root / paths[k]), "text": texts[k].lower(), "utt2spk": speakers[k]} for k in paths}
        from_rows(rows).write(data / part)


if __name__ == "__main__":
    main()
