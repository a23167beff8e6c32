"""Run-time choice among the vector paths."""

cdef extern from "vector_paths.h":
    enum: MAX_PATHS
    const int TAILCORE_CHECKED
    int supported_paths(const Kernels** paths)

cdef const Kernels* paths[MAX_PATHS]
cdef int path_count = supported_paths(paths)
cdef const Kernels* active = paths[0]

CHECKED = bool(TAILCORE_CHECKED)


cdef const Kernels* active_kernels() noexcept nogil:
    return active


def available():
    """Names of the paths that this processor can run, fastest first."""
    return [paths[i].name.decode() for i in range(path_count)]


def current():
    """Name of the path in use."""
    return active.name.decode()


def select(name):
    """Use the named path for every workspace made from now on."""
    global active
    active = paths[<Py_ssize_t>available().index(name)]
