/* Compiles vector_kernels.h once for each instruction set, so that the choice is made at run time.
 * A path is a vector width, a target, and one way to turn sign bits into an integer. */
#ifndef TAILCORE_VECTOR_PATHS_H
#define TAILCORE_VECTOR_PATHS_H

#include "vector_types.h"

#if !defined(__GNUC__) && !defined(__clang__)
#error "tailcore needs GCC or Clang, for their vector extensions"
#endif

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#define SIGN_BITS_BY_LANE(v) \
    ({ unsigned bits_ = 0; \
       for (int lane_ = 0; lane_ < LANES; lane_++) bits_ |= (unsigned)((v)[lane_] < 0) << lane_; \
       bits_; })

#define PATH portable
#define LANES 2
#define TARGET
#if defined(__x86_64__)
#define SIGN_BITS(v) _mm_movemask_pd((__m128d)(v))
#else
#define SIGN_BITS SIGN_BITS_BY_LANE
#endif
#include "vector_kernels.h"

#if defined(__x86_64__)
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

#if TAILCORE_CHECKED
/* The eight-lane code in baseline instructions, so that it is tested on processors without AVX-512. */
#define PATH avx512_emulated
#define LANES 8
#define TARGET
#define SIGN_BITS SIGN_BITS_BY_LANE
#include "vector_kernels.h"
#endif

#define MAX_PATHS 4

/* Lists the paths that this processor can run, fastest first, and returns their number. */
static int supported_paths(const Kernels **paths) {
    int count = 0;
#if defined(__x86_64__)
    __builtin_cpu_init();
    const int has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")
                         && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
    if (has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")
        && __builtin_cpu_supports("avx512bw"))
        paths[count++] = &kernels_avx512;
    if (has_avx2) paths[count++] = &kernels_avx2;
#endif
    paths[count++] = &kernels_portable;
#if TAILCORE_CHECKED
    paths[count++] = &kernels_avx512_emulated;
#endif
    return count;
}

#endif
