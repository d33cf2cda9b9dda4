"""The executables: the module `compute_feats` is the tool `compute-feats`."""

import os

# Jobs are the unit of parallel work. BLAS threads only add start-up time and make sums depend on the machine.
# This has to run before NumPy is first imported.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ.setdefault(_name, "1")

# Once it has freed a block this large, glibc keeps smaller ones for reuse. Otherwise every utterance's matrices go back
# to the kernel and are faulted in again. The block is never touched, so it costs nothing.
bytes(30 << 20)
