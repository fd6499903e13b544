cdef class Owner:
    cdef void** newest

    cdef void* room(self, size_t size) except NULL
    cdef double* doubles(self, Py_ssize_t n, const double* source=*) except NULL
