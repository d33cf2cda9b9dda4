"""Which files make up a working directory. The build copies them into the wheel, and `stressasr init` out of it."""

from pathlib import Path

_FOLDERS = ("egs", "steps", "utils", "local")
_SHIPPED = {".sh", ".py", ".md", ".conf", ".txt", ".jsgf", ".tsv"}
_GENERATED = {"data", "exp", "downloads", "__pycache__"}


def layout_files(root: Path) -> list[Path]:
    """Relative to the root."""
    found = (path.relative_to(root) for top in _FOLDERS for path in sorted((root / top).rglob("*")) if path.is_file())
    return [Path("path.sh"), *(path for path in found if path.suffix in _SHIPPED and _GENERATED.isdisjoint(path.parts))]
