cdef class Workspace:
    cdef void** newest
    cdef size_t used, capacity

    cdef void* room(self, size_t size) except NULL nogil
    cdef double* doubles(self, Py_ssize_t n, const double* source=*) except NULL nogil
    cdef void clear(self) noexcept nogil
