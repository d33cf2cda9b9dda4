"""The executables: the module `compute_feats` is the tool `compute-feats`.

The names in `__all__` let a script of your own behave as they do, as the scripts in `local/` show.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stressasr_bin.cli._arguments import Channel, WavIn, WavOut
    from stressasr_bin.cli._tool import Tally, tool

__all__ = ["Channel", "Tally", "WavIn", "WavOut", "tool"]

# Jobs are the unit of parallel work. BLAS threads only add start-up time and make sums depend on the machine.
# This has to run before NumPy is first imported.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ.setdefault(_name, "1")

# Once it has freed a block this large, glibc keeps smaller ones for reuse. Otherwise every utterance's matrices go back
# to the kernel and are faulted in again. The block is never touched, so it costs nothing.
bytes(30 << 20)


def __getattr__(name: str) -> Any:
    """They are imported at their first use, so that `stressasr python` starts without Typer."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}._{'tool' if name in ('Tally', 'tool') else 'arguments'}"), name)
