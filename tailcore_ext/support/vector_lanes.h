/* The operations on LANES doubles at a time. With one lane they are standard C. Included once a path.
 *
 *   TEST(a < b)      a Mask: all bits of a lane set where the comparison holds
 *   WHERE(mask, v)   v there, and zero elsewhere
 *   BITS(v)          the bits of v, as a Mask
 *   Members          MEMBER_WORDS words of a set of series */

#undef ZERO
#undef TEST
#undef BITS
#undef ABS
#undef WHERE
#undef LANE
#undef MEMBER_WORDS

#define JOIN_(a, b) a##_##b
#define JOIN(a, b) JOIN_(a, b)
#define QUOTE_(a) #a
#define QUOTE(a) QUOTE_(a)
#define NAMED(name) JOIN(name, PATH)
#define Vec NAMED(Vec)
#define Mask NAMED(Mask)
#define Members NAMED(Members)
#define INLINE ALWAYS_INLINE TARGET

#if LANES == 1
typedef double Vec;
typedef int64_t Mask;
typedef uint64_t Members;
#define MEMBER_WORDS 1
#define ZERO 0.0
#define TEST(comparison) (-(Mask)(comparison))
#define BITS(v) bits_of(v)
#define ABS(v) fabs(v)
#define WHERE(mask, v) double_of((mask) & bits_of(v))
#define LANE(v, lane) (v)
#else
typedef double Vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t Mask __attribute__((vector_size(8 * LANES), aligned(8)));
typedef uint64_t Members __attribute__((vector_size(8 * PAIR_WORDS), aligned(8), may_alias));
#define MEMBER_WORDS PAIR_WORDS
#define ZERO ((Vec){0})
#define TEST(comparison) ((Mask)(comparison))
#define BITS(v) ((Mask)(v))
#define ABS(v) ((Vec)(BITS(v) & INT64_MAX))
#define WHERE(mask, v) ((Vec)((mask) & BITS(v)))
#define LANE(v, lane) (v)[lane]
#endif
