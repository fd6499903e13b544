from .._memory cimport Workspace
from .bases cimport Design
from .mesh cimport Mesh


cdef Design* log_hazard(
    Workspace room, Mesh mesh, Py_ssize_t degree, bint log_time
) except? NULL nogil
