/* The vector code of co_crash_pairs.pxi, on sets of series kept as bits. Included by vector_kernels.h, once a path. */

#define PIECES (PAIR_WORDS / MEMBER_WORDS) /* of a set */
#define EACH_PIECE for (int piece = 0; piece < PIECES; piece++)

/* One stage of a bit transpose, on eight sets in registers: swaps the bits under `mask` across `distance`. */
INLINE void NAMED(swap_bits)(Members *sets, int apart, int distance, uint64_t mask) {
    UNROLL(8) for (int k = 0; k < 8; k++) {
        if (k & apart) continue;
        const Members differing = ((sets[k] >> distance) ^ sets[k + apart]) & mask;
        sets[k] ^= differing << distance;
        sets[k + apart] ^= differing;
    }
}

/* Three of the six stages, on the eight sets that lie `stride` apart. */
INLINE void NAMED(swap_thrice)(Members *first, int stride, uint64_t wide, uint64_t middle, uint64_t narrow) {
    Members sets[8];
    UNROLL(8) for (int k = 0; k < 8; k++) sets[k] = first[k * stride * PIECES];
    NAMED(swap_bits)(sets, 4, 4 * stride, wide);
    NAMED(swap_bits)(sets, 2, 2 * stride, middle);
    NAMED(swap_bits)(sets, 1, stride, narrow);
    UNROLL(8) for (int k = 0; k < 8; k++) first[k * stride * PIECES] = sets[k];
}

/* Turns a set of series for each place of a round into a word of places for each series. */
INLINE void NAMED(transpose_round)(Members *met) {
    for (int k = 0; k < 8; k++)
        NAMED(swap_thrice)(met + k * PIECES, 8, 0x00000000FFFFFFFFu, 0x0000FFFF0000FFFFu, 0x00FF00FF00FF00FFu);
    for (int k = 0; k < 8; k++)
        NAMED(swap_thrice)(met + 8 * k * PIECES, 1, 0x0F0F0F0F0F0F0F0Fu, 0x3333333333333333u, 0x5555555555555555u);
}

/* Each series of `side` takes its row at a place of the round, and notes which of `other` took it before. */
INLINE void NAMED(take_rows)(const Side side, const Side other, ptrdiff_t place) {
    const int *rows = side.rows + place * PLACE_STRIDE;
    for (ptrdiff_t j = 0; j < side.count; j++)
        EACH_PIECE ((Members *)side.met)[(j * ROUND_STRIDE + place) * PIECES + piece] =
            ((const Members *)other.taken)[(size_t)rows[j] * PIECES + piece];
    /* The last group may reach past `count`. It then sets bits in row 0 that no pair reads. */
    for (uint64_t j = 0, bit = 1; j < (uint64_t)side.count; j += PAIR_WORDS, bit <<= 1)
        for (int word = 0; word < PAIR_WORDS; word++) side.taken[(size_t)rows[j + word] * PAIR_WORDS + word] |= bit;
}

#define COMMON(left, right) (count_bits(left) + count_bits(right))

/* The steps into a round, the right side's first, at which all but `spare` of its common rows are found. */
INLINE int NAMED(steps_until)(uint64_t left, uint64_t right, int spare) {
    int place = 0;
    UNROLL(6) for (int more = ROUND / 2; more; more /= 2)
        place += more & -(COMMON(left >> (place + more), right >> (place + more)) > spare);
    return 2 * place + 1 + (COMMON(left >> place, right >> place >> 1) > spare);
}

static TARGET int NAMED(pair_round)(const Side *left, const Side *right, ptrdiff_t first, uint64_t *open,
                                    int *wanted, int *steps) {
    Side sides[2];
    sides[0] = *left, sides[1] = *right;
    const ptrdiff_t places = MIN(ROUND, left->depth - first), width = right->count;
    for (const Side *side = sides; side < sides + 2; side++)
        for (ptrdiff_t j = 0; j < side->count; j++)
            for (ptrdiff_t k = 0; k < places; k++)
                side->rows[k * PLACE_STRIDE + j] = side->order[j * side->depth + first + k];
    for (ptrdiff_t k = 0; k < places; k++) {
        NAMED(take_rows)(sides[1], sides[0], k);
        NAMED(take_rows)(sides[0], sides[1], k);
    }
    for (const Side *side = sides; side < sides + 2; side++)
        for (ptrdiff_t j = 0; j < side->count; j++)
            EACH_PIECE NAMED(transpose_round)((Members *)side->met + j * ROUND_STRIDE * PIECES + piece);

    enum { EACH = ROUND_STRIDE * PAIR_WORDS };
    uint64_t any_open = 0;
    for (ptrdiff_t offset = 0; offset < width; offset += ROUND)
        for (ptrdiff_t i = 0; i < sides[0].count; i++, open++) {
            const uint64_t *own = sides[0].met + i * EACH + offset, *others = sides[1].met + offset * EACH + i;
            int *const lacking = wanted + i * width + offset;
            uint64_t closed = 0;
            /* Until some pair closes, a plain loop does for all, with no search for bits. */
            if (*open == UINT64_MAX) {
                int least = INT_MAX;
                UNROLL(8) for (int j = 0; j < ROUND; j++) lacking[j] -= COMMON(own[j], others[j * EACH]);
                for (int j = 0; j < ROUND; j++) least = MIN(least, lacking[j]);
                if (least <= 0)
                    for (int j = 0; j < ROUND; j++) closed |= (uint64_t)(lacking[j] <= 0) << j;
            } else
                for (uint64_t rest = *open; rest; rest &= rest - 1) {
                    const size_t j = lowest_bit(rest);
                    lacking[j] -= COMMON(own[j], others[j * EACH]);
                    closed |= (uint64_t)(lacking[j] <= 0) << j;
                }
            any_open |= *open ^= closed;
            for (; closed; closed &= closed - 1) {
                const size_t j = lowest_bit(closed);
                steps[i * width + offset + j] =
                    2 * (int)first + NAMED(steps_until)(own[j], others[j * EACH], -lacking[j]);
            }
        }
    return any_open != 0;
}
