"""Buffers for the many small parts of a fit, where a NumPy array would cost more than its use."""

from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

cdef extern from *:
    """
    #ifdef __SANITIZE_ADDRESS__
    #define SHARES_BLOCKS 0  /* so that the sanitizer sees where each buffer ends */
    #else
    #define SHARES_BLOCKS 1
    #endif
    """
    const bint SHARES_BLOCKS

cdef enum:
    ALIGNMENT = 32  # so that no vector straddles two lines of the cache
    FIRST_BLOCK = 16384  # bytes


cdef void _free(void** block) noexcept nogil:
    """Each block starts with a link to the one before."""
    cdef void** older
    while block:
        older = <void**>block[0]
        free(block)
        block = older


cdef class Workspace:
    """Hands out zeroed room, without the GIL, until it is cleared to be used again."""

    cdef void* room(self, size_t size) except NULL nogil:
        cdef void** block
        size += -size % ALIGNMENT
        if self.used + size >= self.capacity:
            self.capacity = size + SHARES_BLOCKS * max(self.capacity, <size_t>FIRST_BLOCK)
            block = <void**>malloc(self.capacity + ALIGNMENT)
            if block == NULL:
                self.capacity = 0
                with gil:
                    raise MemoryError
            block[0], self.newest, self.used = self.newest, block, 0
        cdef char* start = <char*>self.newest + ALIGNMENT - <size_t>self.newest % ALIGNMENT
        self.used += size
        return memset(start + self.used - size, 0, size)

    cdef double* doubles(self, Py_ssize_t n, const double* source=NULL) except NULL nogil:
        """A copy of the source, if there is one."""
        cdef double* out = <double*>self.room(n * sizeof(double))
        if source:
            memcpy(out, source, n * sizeof(double))
        return out

    cdef void clear(self) noexcept nogil:
        """Only the largest block is kept."""
        if self.newest and SHARES_BLOCKS:
            _free(<void**>self.newest[0])
            self.newest[0], self.used = NULL, 0

    def __dealloc__(self):
        _free(self.newest)
