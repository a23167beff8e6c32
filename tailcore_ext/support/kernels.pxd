# What other families may cimport.

include "simd/vector_choice.pxd"
include "arena.pxd"
include "order_statistics.pxd"


cdef extern from *:
    """
    /* Python's raw allocator lets tracemalloc count the workspaces, but joined the stable ABI only in 3.13. */
    #if defined(Py_LIMITED_API) && Py_LIMITED_API < 0x030D0000
    #include <stdlib.h>
    #define PyMem_RawMalloc malloc
    #define PyMem_RawRealloc realloc
    #define PyMem_RawFree free
    #endif
    """
