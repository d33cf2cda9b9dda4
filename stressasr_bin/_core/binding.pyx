# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The core, for Python. This file has what its parts share; `binding.pyi` lists all that they offer."""

from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy
from cpython.memoryview cimport PyMemoryView_FromMemory
from cpython.buffer cimport PyBUF_WRITE

from stressasr_bin._core.library cimport *

import numpy as np


cdef class _Memory:
    cdef Pool pool

    def __dealloc__(self):
        ssr_release(&self.pool)

    cdef void *take(self, size_t count, size_t size) except NULL:
        cdef void *block = ssr_take(&self.pool, count, size)
        self.check()
        return block

    cdef int share(self, Scratch *scratch) except -1:
        """Gives a block to a scratch that has been laid out once."""
        scratch.at, scratch.used = <float *>self.take(scratch.size, sizeof(float)), 0
        return 0

    cdef int check(self) except -1:
        if self.pool.has_failed:
            raise MemoryError
        return 0


cdef class _Table:
    """Whatever is opened from it points into its bytes, and so must keep it."""

    cdef CTable c
    cdef flag is_bad
    cdef bytes data

    def __cinit__(self, bytes data not None):
        self.data = data
        self.is_bad = ssr_table_open(&self.c, <const char *>data, len(data), False, &self.is_bad) != SSR_OK
        self.check()

    cdef int check(self) except -1:
        if self.is_bad:
            raise ValueError("its arrays do not fit each other, or pass the limits of the listener")
        return 0


cdef bytes _encoded(text):
    return text.encode("utf-8", "surrogatepass")


cdef _decoded(const char *text):
    return text.decode("utf-8", "surrogatepass") if text else None


cdef _floats(values):
    return np.ascontiguousarray(values, np.float32)


cdef _view(const void *values, Py_ssize_t count, kind="f4"):
    """It is valid only until the core goes on."""
    return np.frombuffer(PyMemoryView_FromMemory(<char *>values, count * int(kind[1]), PyBUF_WRITE), kind)


cdef _matrix(const ssr_matrix *matrix):
    return _view(matrix.values, <Py_ssize_t>matrix.rows * matrix.columns).reshape(matrix.rows, matrix.columns)


cdef dict _inputs(const ssr_request *request):
    return {_decoded(request.inputs[i].name): _matrix(&request.inputs[i]) for i in range(request.input_count)}


include "signals.pxi"
include "searches.pxi"
include "sentences.pxi"
include "verifiers.pxi"
include "streams.pxi"
include "gates.pxi"
