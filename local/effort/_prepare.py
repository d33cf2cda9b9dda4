"""Lists recordings whose voices have a known order. A key is `<corpus>-<speaker>-<sentence>-<voice>`."""

from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows

_TESS_WORDS = 50


@tool
def main(effort: Path, lombard: Path, tess: Path, data: Path) -> None:
    named = {
        "-".join([name, *path.stem.lower().split("_")]): path
        for name, corpus in (("effort", effort), ("lombard", lombard), ("tess", tess))
        for path in find_audio(corpus.absolute())
        if name != "tess" or path.stem.lower().endswith(("_neutral", "_angry"))
    }
    words = sorted({key.split("-")[2] for key in named if key.startswith("tess")})
    left_out = set(words) - set(words[:: max(len(words) // _TESS_WORDS, 1)])
    kept = (key for key in named if not (key.startswith("tess") and key.split("-")[2] in left_out))
    from_rows({key: {"wav.scp": str(named[key])} for key in kept}).write(data)


if __name__ == "__main__":
    main()
