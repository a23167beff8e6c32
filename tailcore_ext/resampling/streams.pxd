# Random streams: xoshiro256++, seeded through SplitMix64 (Blackman and Vigna). Each replicate has its own,
# a function of the run's key and its number alone, so draws can be made in any order on any worker.
from libc.stdint cimport int64_t, uint64_t

ctypedef struct Stream:
    uint64_t a
    uint64_t b
    uint64_t c
    uint64_t d


cdef inline uint64_t split_mix(uint64_t* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline Stream open_stream(uint64_t key, uint64_t replicate) noexcept nogil:
    cdef uint64_t state = key ^ split_mix(&replicate)
    cdef Stream stream
    stream.a = split_mix(&state)
    stream.b = split_mix(&state)
    stream.c = split_mix(&state)
    stream.d = split_mix(&state)
    return stream


cdef inline uint64_t next_bits(Stream* s) noexcept nogil:
    cdef uint64_t total = s.a + s.d, shifted = s.b << 17
    cdef uint64_t result = ((total << 23) | (total >> 41)) + s.a
    s.c ^= s.a
    s.d ^= s.b
    s.b ^= s.c
    s.a ^= s.d
    s.c ^= shifted
    s.d = (s.d << 45) | (s.d >> 19)
    return result


cdef inline double to_unit(uint64_t bits) noexcept nogil:
    """The top 52 bits as a number strictly between 0 and 1."""
    return (<double><int64_t>(bits >> 12) + 0.5) * (1.0 / 4503599627370496.0)


cdef inline double uniform(Stream* stream) noexcept nogil:
    return to_unit(next_bits(stream))


cdef inline Py_ssize_t below(Stream* stream, Py_ssize_t count) noexcept nogil:
    return <Py_ssize_t>(<double><int64_t>(next_bits(stream) >> 12) * (1.0 / 4503599627370496.0) * count)
