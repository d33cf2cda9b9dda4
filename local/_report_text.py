"""Takes the text out of a RESULTS.md, so that its recipe can set new figures in it. The text is kept nowhere else."""

import re
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text, write_text

_END_OF_TEXT = "[//]: # (The recipe writes the figures.)"  # which Markdown does not show
_MANIFEST = re.compile(r"(?<=the networks of manifest `)\w+")


def _own_text(section: str) -> str:
    """The opening and the method are text. Any other section is the recipe's, unless it marks where its text ends."""
    text, mark, _ = section.partition(_END_OF_TEXT)
    return (text + mark).rstrip() + "\n\n" if mark or section.startswith(("# ", "## Method\n")) else ""


@tool
def main(results: Path, networks: Path, text: Path, whole: bool = False) -> None:
    """Write the TEXT of RESULTS. If that names a manifest, it gets the digest in the file NETWORKS in its place.

    With --whole the figures stay too.
    """
    sections = re.split(r"^(?=## )", read_text(results), flags=re.MULTILINE)
    own = "".join(sections if whole else map(_own_text, sections))
    write_text(text, _MANIFEST.sub(read_text(networks).strip() if networks.exists() else "unknown", own).strip() + "\n")


if __name__ == "__main__":
    main()
