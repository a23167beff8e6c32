/* The operations on WIDTH floats at a time, for the kernels that only propose a basis. Included once a path that has
 * vectors, by vector_kernels.h. They are named like those of vector_lanes.h, which ONLY and PICK follow. */

#undef ACROSS

#define WIDTH (2 * LANES)
#define FLOATS(pointer) (*(Singles *)(pointer))
#define ALL(value) NAMED(all_lanes)((float)(value))
#define ONLY(mask, v) SINGLE_VALUE((mask) & SINGLE_BITS(v))
#define PICK(mask, a, b) SINGLE_VALUE(((mask) & SINGLE_BITS(a)) | (~(mask) & SINGLE_BITS(b)))
#define SIZE(v) SINGLE_VALUE(SINGLE_BITS(v) & INT32_MAX)
#define SCORE(residual, tau) ((tau) - ONLY((residual) < 0, ALL(1)))
#ifndef LESSER
#define LESSER(a, b) PICK((a) < (b), a, b)
#define GREATER(a, b) PICK((a) > (b), a, b)
#endif
#define NEVER 1e30f
#define EACH_COLUMN(j) for (ptrdiff_t j = 0; j < p; j++)

/* Each lane changes places with the one whose number differs in `bit`. */
#define FOUR_ACROSS(v, first, bit) v[first ^ bit], v[(first + 1) ^ bit], v[(first + 2) ^ bit], v[(first + 3) ^ bit]
#define EIGHT_ACROSS(v, first, bit) FOUR_ACROSS(v, first, bit), FOUR_ACROSS(v, (first + 4), bit)
#ifdef __cplusplus
#define ACROSS(v, bit) \
    Floats(_mm256_permutevar8x32_ps(v.lanes, (Picks(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)) ^ bit).bits))
#elif LANES == 2
#define ACROSS(v, bit) ((Singles){FOUR_ACROSS(v, 0, bit % WIDTH)})
#elif LANES == 4
#define ACROSS(v, bit) ((Singles){EIGHT_ACROSS(v, 0, bit % WIDTH)})
#else
#define ACROSS(v, bit) ((Singles){EIGHT_ACROSS(v, 0, bit), EIGHT_ACROSS(v, 8, bit)})
#endif

INLINE Singles NAMED(all_lanes)(float value) {
    const Singles zero = {0.0f};
    return value - zero;
}

INLINE float NAMED(single_total)(Singles v) {
    if (WIDTH > 8) v += ACROSS(v, 8);
    if (WIDTH > 4) v += ACROSS(v, 4);
    v += ACROSS(v, 2);
    v += ACROSS(v, 1);
    return v[0];
}

/* The first lane that holds the least value. With a NaN among them, it is some lane. */
INLINE int NAMED(least_lane)(Singles values) {
    Singles v = values;
    if (WIDTH > 8) v = LESSER(v, ACROSS(v, 8));
    if (WIDTH > 4) v = LESSER(v, ACROSS(v, 4));
    v = LESSER(v, ACROSS(v, 2));
    v = LESSER(v, ACROSS(v, 1));
    return lowest_bit((unsigned)SINGLE_SIGN_BITS(values == v) | 1u << (WIDTH - 1));
}

/* Where the least of these values is. `count` fills the vectors. */
INLINE ptrdiff_t NAMED(least_place)(const float *values, ptrdiff_t count) {
    Singles least = FLOATS(values), place = ALL(0), first = ALL(0);
    for (ptrdiff_t i = WIDTH; i < count; i += WIDTH) {
        first += (float)WIDTH;
        place = PICK(FLOATS(values + i) < least, first, place);
        least = LESSER(FLOATS(values + i), least);
    }
    const int lane = NAMED(least_lane)(least);
    return (ptrdiff_t)place[lane] + lane;
}

INLINE float NAMED(single_dot)(const float *a, const float *b, ptrdiff_t count) {
    Singles sum = ALL(0);
    for (ptrdiff_t i = 0; i < count; i += WIDTH) sum += FLOATS(a + i) * FLOATS(b + i);
    return NAMED(single_total)(sum);
}

INLINE void NAMED(add_singles)(float *target, const float *v, float scale, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i += WIDTH) FLOATS(target + i) += FLOATS(v + i) * scale;
}

/* Lists the rows whose bits are set, and returns their number. It writes whole runs of LISTED_AT_ONCE, since a loop of
 * that number would be mispredicted. */
#define LISTED_AT_ONCE 6
INLINE int NAMED(list_block)(uint64_t bits, int first, int *listed) {
    const int count = count_bits(bits);
    do {
        UNROLL(LISTED_AT_ONCE) for (int k = 0; k < LISTED_AT_ONCE; k++, bits &= bits - 1)
            *listed++ = first + lowest_bit(bits | (uint64_t)1 << 63);
    } while (bits);
    return count;
}
