/* What the kernels ask of the compiler: in the extensions of GCC and Clang, or else in standard C.
 * TAILCORE_STANDARD_C chooses the latter on any compiler. */
#ifndef TAILCORE_COMPILER_H
#define TAILCORE_COMPILER_H

#include <stdint.h>

/* clang-cl has the extensions, but is treated as the MSVC that it stands in for. */
#if defined(__GNUC__) && !defined(_MSC_VER) && !defined(TAILCORE_STANDARD_C)
#define HAS_VECTORS 1
#else
#define HAS_VECTORS 0
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#if defined(__GNUC__) || defined(__clang__)
#define PRAGMA(text) _Pragma(#text)
#define UNROLL(count) PRAGMA(GCC unroll count)
#else
#define UNROLL(count)
#endif

#ifdef _MSC_VER
#define ALWAYS_INLINE static __forceinline
#elif defined(__GNUC__)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#else
#define ALWAYS_INLINE static inline
#endif

#ifdef __cplusplus /* the path in intrinsics */

#include <immintrin.h>
#define PREFETCH(address) _mm_prefetch((const char *)(address), _MM_HINT_T1)
#define count_bits(bits) ((int)_mm_popcnt_u64(bits))
#define lowest_bit(bits) ((int)_tzcnt_u64(bits))

#elif HAS_VECTORS

#define PREFETCH(address) __builtin_prefetch(address, 0, 2)
#define count_bits __builtin_popcountll
#define lowest_bit __builtin_ctzll

#else

#define PREFETCH(address) ((void)0)

ALWAYS_INLINE int count_bits(uint64_t bits) {
    bits -= (bits >> 1) & 0x5555555555555555u;
    bits = (bits & 0x3333333333333333u) + ((bits >> 2) & 0x3333333333333333u);
    return (int)((((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u) >> 56);
}

ALWAYS_INLINE int lowest_bit(uint64_t bits) { return count_bits(~bits & (bits - 1)); }

#endif

typedef union {
    double value;
    int64_t bits;
} Reinterpreted;

ALWAYS_INLINE int64_t bits_of(double value) {
    Reinterpreted both;
    both.value = value;
    return both.bits;
}

ALWAYS_INLINE double double_of(int64_t bits) {
    Reinterpreted both;
    both.bits = bits;
    return both.value;
}

#endif
