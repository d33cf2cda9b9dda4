"""Writes the folder of a build's networks."""

from pathlib import Path

from _records import Build, write_folder

from stressasr_bin import log
from stressasr_bin.cli import tool

_NETWORKS = (
    "tuning",
    "background",
    "voice",
    "phones",
    "languages",
    "comparer",
    "verifier",
    "scout",
    "small",
    "foreign",
    "tones",
    "urgent",
)


@tool
def main(exp: Path, folder: Path) -> None:
    """Copy the networks in EXP into FOLDER, with their manifest."""
    write_folder(folder, *Build(exp).networks([exp / f"{name}.npz" for name in _NETWORKS]))
    log.info(f"To use these networks, set STRESSASR_NETWORKS={folder}, and train or compile your models again")


if __name__ == "__main__":
    main()
