"""Which files make up a working directory. The build copies them into the wheel, and `stressasr init` out of it."""

from pathlib import Path

# A recipe's folder also holds what it generates, so only these parts of it are taken.
_PATTERNS = ("path.sh", "egs/*/run.sh", "egs/*/*.md", "egs/*/*/RESULTS.md", "egs/*/*/*.svg", "egs/*/conf/**/*")
_PROGRAMS = "egs/*/*.py"
_WHOLE = ("steps", "utils", "local")


def layout_files(root: Path) -> list[Path]:
    """Relative to the root."""
    found = (
        path for pattern in (*_PATTERNS, _PROGRAMS, *(f"{name}/**/*" for name in _WHOLE)) for path in root.glob(pattern)
    )
    return sorted(path.relative_to(root) for path in found if path.is_file() and path.suffix != ".pyc")


def layout_root() -> Path:
    """Where this installation keeps those files: inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "layout" if (package / "layout").is_dir() else package.parent
