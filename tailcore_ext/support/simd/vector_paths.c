/* Compiles vector_kernels.h once for each instruction set, so that the choice is made at run time.
 * A path is a vector width, a target, and one way to turn sign bits into an integer. */

#include <limits.h>

#include "compiler.h"
#include "vector_types.h"

/* GCC does not align the stack for wide vectors on Windows, so they are left out there. */
#if HAS_VECTORS && defined(__x86_64__) && !defined(_WIN32)
#define HAS_AVX 1
#else
#define HAS_AVX 0
#endif

#define PATH standard
#define LANES 1
#define TARGET
#define SIGN_BITS(v) ((v) < 0)
#include "vector_kernels.h"

#if HAS_VECTORS
#define SIGN_BITS_BY_LANE(v) \
    ({ unsigned bits_ = 0; \
       for (int lane_ = 0; lane_ < LANES; lane_++) bits_ |= (unsigned)((v)[lane_] < 0) << lane_; \
       bits_; })

#define PATH portable
#define LANES 2
#define TARGET
#ifdef __x86_64__
#include <immintrin.h>
#define SIGN_BITS(v) _mm_movemask_pd((__m128d)(v))
#else
#define SIGN_BITS SIGN_BITS_BY_LANE
#endif
#include "vector_kernels.h"
#endif

#if HAS_AVX
#define PATH avx2
#define LANES 4
#define TARGET __attribute__((target("avx2,fma,bmi,bmi2")))
#define SIGN_BITS(v) _mm256_movemask_pd((__m256d)(v))
#include "vector_kernels.h"

#define PATH avx512
#define LANES 8
#define TARGET __attribute__((target("avx512f,avx512dq,avx512bw,fma,bmi,bmi2")))
#define SIGN_BITS(v) _mm512_movepi64_mask((__m512i)(v))
#include "vector_kernels.h"
#endif

#if HAS_VECTORS && TAILCORE_CHECKED
/* The eight-lane code in baseline instructions, so that it is tested on processors without AVX-512. */
#define PATH avx512_emulated
#define LANES 8
#define TARGET
#define SIGN_BITS SIGN_BITS_BY_LANE
#include "vector_kernels.h"
#endif

int supported_paths(const Kernels **paths) {
    int count = 0;
#if HAS_AVX
    __builtin_cpu_init();
    const int has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")
                         && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
    if (has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")
        && __builtin_cpu_supports("avx512bw"))
        paths[count++] = &kernels_avx512;
    if (has_avx2) paths[count++] = &kernels_avx2;
#endif
#if HAS_VECTORS
    paths[count++] = &kernels_portable;
#endif
    paths[count++] = &kernels_standard;
#if HAS_VECTORS && TAILCORE_CHECKED
    paths[count++] = &kernels_avx512_emulated;
#endif
    return count;
}
