/* The AVX2 path for MSVC. The whole file is compiled for AVX2, so it holds nothing that runs before the processor
 * has been asked. */

#include <limits.h>
#include <string.h>

#include "compiler.h"
#include "vector_types.h"

#define PATH avx2
#define LANES 4
#define TARGET
#define SIGN_BITS(v) _mm256_movemask_pd(VALUE(v).lanes)
#define SINGLE_SIGN_BITS(v) _mm256_movemask_ps(SINGLE_VALUE(v).lanes)
#define ROOT(v) Doubles(_mm256_sqrt_pd(Doubles(v).lanes))
#define LESSER(a, b) Floats(_mm256_min_ps(Floats(a).lanes, Floats(b).lanes))
#define GREATER(a, b) Floats(_mm256_max_ps(Floats(a).lanes, Floats(b).lanes))
#include "vector_kernels.h"

extern "C" const Kernels *const intrinsic_kernels = &kernels_avx2;
