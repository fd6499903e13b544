from .posterior cimport Posterior
from .scales cimport Scale


cdef int fit_bernstein(Posterior posterior, const Scale* scale, Py_ssize_t most) except -1 nogil
cdef int fit_normals(Posterior posterior, const Scale* scale, Py_ssize_t most) except -1 nogil
