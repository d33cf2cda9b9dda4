"""For scripts that import these from beside them. They are part of the package."""

from stressasr_bin.takes.sources import Take, from_folder, from_sheet

__all__ = ["Take", "from_folder", "from_sheet"]
