/* The operations on LANES doubles at a time. With one lane they are standard C. Included once a path.
 *
 *   TEST(a < b)      a Mask: all bits of a lane set where the comparison holds
 *   WHERE(mask, v)   v there, and zero elsewhere
 *   EITHER(m, a, b)  a there, and b elsewhere
 *   CELL(pointer)    the lanes in memory there, to read or to assign
 *   BITS(v)          the bits of v, as a Mask; VALUE turns them back
 *   Members          MEMBER_WORDS words of a set of series
 *   Singles, Picks   twice as many floats, and their masks */

#undef ZERO
#undef TEST
#undef BITS
#undef VALUE
#undef ABS
#undef LANE
#undef MEMBER_WORDS
#undef SHIFTED_DOWN
#undef CELL

#define JOIN_(a, b) a##_##b
#define JOIN(a, b) JOIN_(a, b)
#define QUOTE_(a) #a
#define QUOTE(a) QUOTE_(a)
#define NAMED(name) JOIN(name, PATH)
#define Vec NAMED(Vec)
#define Mask NAMED(Mask)
#define Members NAMED(Members)
#define Singles NAMED(Singles)
#define Picks NAMED(Picks)
#define INLINE ALWAYS_INLINE TARGET
#define WHERE(mask, v) VALUE((mask) & BITS(v))
#define EITHER(mask, a, b) VALUE(((mask) & BITS(a)) | (~(mask) & BITS(b)))

#ifdef __cplusplus
#include "intrinsic_lanes.h"
#elif LANES == 1
typedef double Vec;
typedef int64_t Mask;
typedef uint64_t Members;
#define MEMBER_WORDS 1
#define ZERO 0.0
#define TEST(comparison) (-(Mask)(comparison))
#define BITS(v) bits_of(v)
#define ABS(v) fabs(v)
#define VALUE(bits) double_of(bits)
#define LANE(v, lane) (v)
#define CELL(pointer) (*(Vec *)(pointer))
#define SHIFTED_DOWN(bits, count) ((Mask)((uint64_t)(bits) >> (count)))
#else
typedef double Vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t Mask __attribute__((vector_size(8 * LANES), aligned(8)));
typedef uint64_t Members __attribute__((vector_size(8 * PAIR_WORDS), aligned(8), may_alias));
#define MEMBER_WORDS PAIR_WORDS
#define ZERO ((Vec){0})
#define TEST(comparison) ((Mask)(comparison))
#define BITS(v) ((Mask)(v))
#define ABS(v) ((Vec)(BITS(v) & INT64_MAX))
#define VALUE(bits) ((Vec)(bits))
#define LANE(v, lane) (v)[lane]
#define CELL(pointer) (*(Vec *)(pointer))
typedef uint64_t NAMED(Unsigned) __attribute__((vector_size(8 * LANES)));
#define SHIFTED_DOWN(bits, count) ((Mask)((NAMED(Unsigned))(bits) >> (count)))
typedef float Singles __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
typedef int32_t Picks __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
#define SINGLE_BITS(v) ((Picks)(v))
#define SINGLE_VALUE(bits) ((Singles)(bits))
#endif

INLINE double NAMED(total)(Vec v) {
#if LANES == 1
    return v;
#elif defined(__cplusplus)
    return sum_of_lanes(v);
#else
    typedef double Pair __attribute__((vector_size(16)));
#if LANES == 8
    typedef double Quad __attribute__((vector_size(32)));
    const Quad quad = (Quad){v[0], v[1], v[2], v[3]} + (Quad){v[4], v[5], v[6], v[7]};
    const Pair pair = (Pair){quad[0], quad[1]} + (Pair){quad[2], quad[3]};
#elif LANES == 4
    const Pair pair = (Pair){v[0], v[1]} + (Pair){v[2], v[3]};
#else
    const Pair pair = v;
#endif
    return pair[0] + pair[1];
#endif
}

INLINE double NAMED(least)(Vec v) {
    double lanes[LANES];
    CELL(lanes) = v;
    UNROLL(3) for (int half = LANES / 2; half; half /= 2)
        UNROLL(4) for (int lane = 0; lane < half; lane++) lanes[lane] = MIN(lanes[lane], lanes[lane + half]);
    return lanes[0];
}
