"""Lists the helicopter and chainsaw clips of ESC-10."""

from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.maps import write_map


@tool
def main(corpus: Path, folder: Path) -> None:
    """Write FOLDER/helicopter.scp and FOLDER/chainsaw.scp."""
    paths = find_audio(corpus)
    for name in ("helicopter", "chainsaw"):
        clips = {path.stem: str(path) for path in paths if name in path.parent.name.lower()}
        if not clips:
            raise InputError(f"{corpus} has no folder of {name} clips")
        write_map(folder / f"{name}.scp", clips)


if __name__ == "__main__":
    main()
