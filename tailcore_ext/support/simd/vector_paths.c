/* Compiles vector_kernels.h once for each instruction set, so that the choice is made at run time.
 * A path is a vector width, a target, a square root, one way to turn sign bits into an integer, and perhaps
 * instructions for the lesser and the greater of floats. */

#include <limits.h>
#include <string.h>

#include "compiler.h"
#include "vector_types.h"

/* On Windows only Clang aligns the stack for wide vectors, so GCC goes without them there. */
#if HAS_VECTORS && defined(__x86_64__) && (!defined(_WIN32) || defined(__clang__))
#define HAS_AVX 1
#else
#define HAS_AVX 0
#endif

#define PATH standard
#define LANES 1
#define TARGET
#define SIGN_BITS(v) ((v) < 0)
#define ROOT sqrt
#include "vector_kernels.h"

#if HAS_VECTORS
#define SIGN_BITS_BY_LANE(v) \
    ({ unsigned bits_ = 0; \
       for (size_t lane_ = 0; lane_ < sizeof(v) / sizeof (v)[0]; lane_++) bits_ |= (unsigned)((v)[lane_] < 0) << lane_; \
       bits_; })
#define ROOT_BY_LANE(v) \
    ({ Vec roots_ = (v); \
       for (int lane_ = 0; lane_ < LANES; lane_++) roots_[lane_] = sqrt(roots_[lane_]); \
       roots_; })

#define PATH portable
#define LANES 2
#define TARGET
#ifdef __x86_64__
#include <immintrin.h>
#define SIGN_BITS(v) _mm_movemask_pd((__m128d)(v))
#define SINGLE_SIGN_BITS(v) _mm_movemask_ps((__m128)(v))
#define ROOT(v) ((Vec)_mm_sqrt_pd(v))
#define LESSER _mm_min_ps
#define GREATER _mm_max_ps
#else
#define ROOT ROOT_BY_LANE
#define SIGN_BITS SIGN_BITS_BY_LANE
#define SINGLE_SIGN_BITS SIGN_BITS_BY_LANE
#endif
#include "vector_kernels.h"
#endif

#if HAS_AVX
#define PATH avx2
#define LANES 4
#define TARGET __attribute__((target("avx2,fma,bmi,bmi2")))
#define SIGN_BITS(v) _mm256_movemask_pd((__m256d)(v))
#define SINGLE_SIGN_BITS(v) _mm256_movemask_ps((__m256)(v))
#define ROOT(v) ((Vec)_mm256_sqrt_pd(v))
#define LESSER _mm256_min_ps
#define GREATER _mm256_max_ps
#include "vector_kernels.h"

#define PATH avx512
#define LANES 8
#define TARGET __attribute__((target("avx512f,avx512dq,avx512bw,fma,bmi,bmi2")))
#define SIGN_BITS(v) _mm512_movepi64_mask((__m512i)(v))
#define SINGLE_SIGN_BITS(v) _mm512_movepi32_mask((__m512i)(v))
#define ROOT(v) ((Vec)_mm512_sqrt_pd(v))
#define LESSER _mm512_min_ps
#define GREATER _mm512_max_ps
#include "vector_kernels.h"
#endif

#if HAS_VECTORS && TAILCORE_CHECKED
/* The eight-lane code in baseline instructions, so that it is tested on processors without AVX-512. */
#define PATH avx512_emulated
#define LANES 8
#define TARGET
#define SIGN_BITS SIGN_BITS_BY_LANE
#define SINGLE_SIGN_BITS SIGN_BITS_BY_LANE
#define ROOT ROOT_BY_LANE
#include "vector_kernels.h"
#endif

#if TAILCORE_INTRINSICS
extern const Kernels *const intrinsic_kernels;
#endif

#if TAILCORE_INTRINSICS || HAS_AVX
/* The processor must have the instructions, and the system must save the wide registers. Both are asked directly,
 * because __builtin_cpu_supports needs a library that compilers for Windows do not all link. */
typedef struct {
    unsigned eax, ebx, ecx, edx;
} Registers;

#ifdef _MSC_VER
#include <intrin.h>

static Registers ask_processor(int leaf) {
    int answer[4];
    __cpuidex(answer, leaf, 0);
    const Registers registers = {answer[0], answer[1], answer[2], answer[3]};
    return registers;
}

static unsigned saved_registers(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>

static Registers ask_processor(int leaf) {
    Registers registers;
    __cpuid_count(leaf, 0, registers.eax, registers.ebx, registers.ecx, registers.edx);
    return registers;
}

static unsigned saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

enum { HIGHEST_LEAF = 0, BASIC_LEAF = 1, EXTENDED_LEAF = 7 };

static int has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

static int has_avx2(void) {
    enum { FMA = 1 << 12, POPCNT = 1 << 23, OSXSAVE = 1 << 27, AVX = 1 << 28 };
    enum { BMI = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8, XMM_AND_YMM = 0x06 };
    return ask_processor(HIGHEST_LEAF).eax >= EXTENDED_LEAF
           && has_all(ask_processor(BASIC_LEAF).ecx, FMA | POPCNT | OSXSAVE | AVX)
           && has_all(ask_processor(EXTENDED_LEAF).ebx, BMI | AVX2 | BMI2) && has_all(saved_registers(), XMM_AND_YMM);
}
#endif

#if HAS_AVX
static int has_avx512(void) {
    enum { AVX512F = 1 << 16, AVX512DQ = 1 << 17, AVX512BW = 1 << 30, MASKS_AND_ZMM = 0xE0 };
    if (!has_avx2() || !has_all(ask_processor(EXTENDED_LEAF).ebx, AVX512F | AVX512DQ | AVX512BW)) return 0;
#ifdef __APPLE__ /* macOS begins to save these registers when they are first used. */
    return 1;
#else
    return has_all(saved_registers(), MASKS_AND_ZMM);
#endif
}
#endif

int supported_paths(const Kernels **paths) {
    int count = 0;
#if HAS_AVX
    if (has_avx512()) paths[count++] = &kernels_avx512;
    if (has_avx2()) paths[count++] = &kernels_avx2;
#elif TAILCORE_INTRINSICS
    if (has_avx2()) paths[count++] = intrinsic_kernels;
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
