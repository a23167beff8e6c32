/* Passes over a batch of bootstrap draws, whose counts have a byte for each row and draw. They are plain loops over
 * the draws, which the compiler makes into vectors. Included once a path, by vector_kernels.h. */

/* Unrolled first, such a loop would stay scalar. */
#define EACH_DRAW UNROLL(1) for (int draw = 0; draw < TILE; draw++)
/* Read in place, two rows would be jammed into one scalar loop by GCC. */
#define READ_ROW(taken, row) \
    uint8_t taken[TILE]; \
    memcpy(taken, counts + (size_t)(row) * TILE, TILE)
#define ROWS_AT_ONCE 256 /* so many counts add up within 16 bits */

static TARGET void NAMED(count_rows)(const uint8_t *counts, const int *rows, ptrdiff_t size, int *totals) {
    EACH_DRAW totals[draw] = 0;
    for (ptrdiff_t first = 0; first < size; first += ROWS_AT_ONCE) {
        const ptrdiff_t last = MIN(first + ROWS_AT_ONCE, size);
        uint16_t partial[TILE] = {0};
        for (ptrdiff_t k = first; k < last; k++) {
            READ_ROW(taken, rows[k]);
            EACH_DRAW partial[draw] += taken[draw];
        }
        EACH_DRAW totals[draw] += partial[draw];
    }
}

static TARGET void NAMED(sum_spans)(const double *running, const Span *spans, ptrdiff_t size, double *out) {
    double sums[SUMS_AT_ONCE] = {0};
    for (ptrdiff_t k = 0; k < size; k++) {
        const double *before = running + (size_t)spans[k].first * SUMS_AT_ONCE;
        const double *through = running + (size_t)spans[k].stop * SUMS_AT_ONCE;
        UNROLL(SUMS_AT_ONCE) for (int j = 0; j < SUMS_AT_ONCE; j++) sums[j] += through[j] - before[j];
    }
    memcpy(out, sums, sizeof sums);
}

static TARGET void NAMED(rank_draws)(const uint8_t *counts, const int *order, const uint8_t *ends, ptrdiff_t size,
                                     JointRanks *joint) {
    const int *const slot = joint->slot;
    int largest[TILE], *const running = joint->running, *const last_rank = joint->last_rank;
    EACH_DRAW running[draw] = 0;
    for (ptrdiff_t k = 0; k < size; k++) {
        READ_ROW(taken, slot[order[k]] == ABSENT_ROW ? joint->empty_row : order[k]);
        EACH_DRAW running[(k + 1) * TILE + draw] = running[k * TILE + draw] + taken[draw];
    }
    memcpy(largest, joint->largest_tie, sizeof largest);
    for (ptrdiff_t k = 0, first = 0; k < size; k++) {
        if (!ends[k]) continue;
        const int *const before = running + first * TILE, *const through = running + (k + 1) * TILE;
        int rank[TILE];
        EACH_DRAW largest[draw] = MAX(largest[draw], through[draw] - before[draw]);
        EACH_DRAW rank[draw] = before[draw] + through[draw] + 1;
        for (; first <= k; first++) {
            if (slot[order[first]] < 0) continue;
            int *const last = last_rank + (size_t)slot[order[first]] * TILE;
            EACH_DRAW last[draw] = MAX(last[draw], rank[draw]);
        }
    }
    memcpy(joint->largest_tie, largest, sizeof largest);
}

/* A bisection, one bit of the level at a time. */
static TARGET void NAMED(find_levels)(const uint8_t *counts, int wanted, int highest, JointRanks *joint) {
    const ptrdiff_t size = joint->size;
    const int *const rows = joint->rows, *const last_rank = joint->last_rank;
    int level[TILE] = {0}, step = 1, *const weight = joint->weight;
    for (ptrdiff_t k = 0; k < size; k++) {
        READ_ROW(taken, rows[k]);
        EACH_DRAW weight[k * TILE + draw] = taken[draw];
    }
    while (step <= highest / 2) step *= 2;
    for (; step; step /= 2) {
        int within[TILE] = {0};
        for (ptrdiff_t k = 0; k < size; k++)
            EACH_DRAW within[draw] += weight[k * TILE + draw] & -(last_rank[k * TILE + draw] < level[draw] + step);
        EACH_DRAW level[draw] += within[draw] < wanted ? step : 0;
    }
    memcpy(joint->level, level, sizeof level);
}

/* Not of a batch: one draw's path over some rows that stay in cache for the next. */
static TARGET double NAMED(sum_impacts)(const Tiles *x, const double *weight, const double *v, const double *cuts,
                                        ptrdiff_t count, const double *slopes) {
    const Tiles m = *x;
    Vec sum[PARTS], value[PARTS], slope[PARTS];
    EACH_PART sum[part] = ZERO;
    for (ptrdiff_t i = 0; i < m.rows; i += TILE) {
        NAMED(tile_product)(row_start(&m, i), m.columns, v, value);
        EACH_PART slope[part] = ZERO + slopes[0];
        for (ptrdiff_t k = 0; k < count; k++)
            EACH_PART slope[part] = EITHER(TEST(value[part] >= cuts[k]), ZERO + slopes[k + 1], slope[part]);
        EACH_PART sum[part] += slope[part] * value[part] * AT(weight + i);
    }
    EACH_PART if (part) sum[0] += sum[part];
    return NAMED(total)(sum[0]);
}
