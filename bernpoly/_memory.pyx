"""Buffers for the many small objects of a fit, where a NumPy array would cost more than its use."""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.string cimport memcpy

cdef enum:
    ALIGNMENT = 32  # so that no vector straddles two lines of the cache


cdef class Owner:
    """Hands out zeroed room that lasts as long as it does."""

    cdef void* room(self, size_t size) except NULL:
        cdef void** block = <void**>PyMem_Calloc(1, size + ALIGNMENT)
        if block == NULL:
            raise MemoryError
        block[0], self.newest = self.newest, block  # each starts with a link to the one before
        return <char*>block + ALIGNMENT - <size_t>block % ALIGNMENT

    cdef double* doubles(self, Py_ssize_t n, const double* source=NULL) except NULL:
        """A copy of the source, if there is one."""
        cdef double* out = <double*>self.room(n * sizeof(double))
        if source:
            memcpy(out, source, n * sizeof(double))
        return out

    def __dealloc__(self):
        cdef void** block
        while self.newest:
            block, self.newest = self.newest, <void**>self.newest[0]
            PyMem_Free(block)
