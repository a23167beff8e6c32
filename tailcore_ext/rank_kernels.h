/* The vector code of pairs.pyx, on 16-bit ranks. Included by vector_kernels.h, once a path. */

#define Ranks NAMED(Ranks)
typedef int16_t Ranks __attribute__((vector_size(8 * LANES), aligned(2), may_alias));

#define RANK_LANES (4 * LANES)
#define RANK_PARTS (RANK_BLOCK / RANK_LANES)
#define EACH_RANK_PART _Pragma("GCC unroll 4") for (int part = 0; part < RANK_PARTS; part++)
#define RANKS_AT(pointer) (*(Ranks *)((pointer) + part * RANK_LANES))
#define CHOOSE(mask, yes, no) (((mask) & (yes)) | (~(mask) & (no)))

/* The number of leading entries of the ascending doubled `ranks` that are within `level`. */
INLINE Py_ssize_t NAMED(rows_within)(const int16_t *ranks, Py_ssize_t size, int level) {
    Py_ssize_t rows = Py_MIN(level / 2, size);
    while (rows < size && ranks[rows] <= level) rows++;
    return rows;
}

/* For each column, how many of the first `rows` rows of `joint` are below its `limit`. */
INLINE void NAMED(count_below)(const int16_t *joint, Py_ssize_t rows, const int16_t *limit, int16_t *count) {
    Ranks bound[RANK_PARTS], sum[RANK_PARTS];
    EACH_RANK_PART bound[part] = RANKS_AT(limit), sum[part] = (Ranks){0};
    _Pragma("GCC unroll 4") for (Py_ssize_t k = 0; k < rows; k++)
        EACH_RANK_PART sum[part] -= bound[part] > RANKS_AT(joint + k * RANK_BLOCK);
    EACH_RANK_PART RANKS_AT(count) = sum[part];
}

static TARGET void NAMED(joint_ranks)(const int16_t *table, const int *order, const int16_t *ranks, Py_ssize_t size,
                                      int m, int guess, int16_t *joint, int16_t *high) {
    /* The count is at most m at `low` and above m at `high`; the answer is the least such `high`. */
    int16_t low[RANK_BLOCK], limit[RANK_BLOCK], count[RANK_BLOCK];
    Py_ssize_t gathered = 0;
    for (int level = guess + guess / 8, fewest = 0; fewest <= m; level += level / 2) {
        level = Py_MIN(level, 2 * (int)size);
        for (const Py_ssize_t rows = NAMED(rows_within)(ranks, size, level); gathered < rows; gathered++) {
            const int16_t *other = table + order[gathered] * RANK_BLOCK, own = ranks[gathered];
            int16_t *restrict target = joint + gathered * RANK_BLOCK;
            EACH_RANK_PART RANKS_AT(target) = CHOOSE(RANKS_AT(other) > own, RANKS_AT(other), own);
        }
        for (int j = 0; j < RANK_BLOCK; j++) high[j] = level, limit[j] = level + 1, low[j] = Py_MIN(ranks[m], level) - 1;
        NAMED(count_below)(joint, gathered, limit, count);
        fewest = INT16_MAX;
        for (int j = 0; j < RANK_BLOCK; j++) fewest = Py_MIN(fewest, count[j]);
    }
    for (;;) {
        int16_t furthest = 0;
        for (int j = 0; j < RANK_BLOCK; j++) {
            limit[j] = (low[j] + high[j]) / 2 + 1;
            furthest = Py_MAX(furthest, (int16_t)(high[j] - low[j] > 1 ? limit[j] : 0));
        }
        if (!furthest) return;
        NAMED(count_below)(joint, Py_MIN(gathered, NAMED(rows_within)(ranks, size, furthest)), limit, count);
        EACH_RANK_PART {
            const Ranks tried = RANKS_AT(limit) - 1, enough = RANKS_AT(count) > (int16_t)m;
            RANKS_AT(high) = CHOOSE(enough, tried, RANKS_AT(high));
            RANKS_AT(low) = CHOOSE(enough, RANKS_AT(low), tried);
        }
    }
}
