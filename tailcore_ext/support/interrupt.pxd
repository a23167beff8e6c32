# Lets Ctrl-C through a computation that holds no GIL.
from cpython.exc cimport PyErr_CheckSignals


cdef inline int count_work(double* pending, double operations) except -1 nogil:
    """Look for a signal after every few hundred million operations: rarely enough not to contend."""
    pending[0] += operations
    if pending[0] > 3e8:
        pending[0] = 0
        with gil:
            PyErr_CheckSignals()
    return 0
