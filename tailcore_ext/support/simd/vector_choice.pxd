from .vectors cimport Kernels


cdef const Kernels* active_kernels() noexcept nogil
