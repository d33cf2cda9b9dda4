"""For scripts that import these from beside them. They are part of the package."""

from stressasr_bin.takes.folds import is_command_list, make_folds

__all__ = ["is_command_list", "make_folds"]
