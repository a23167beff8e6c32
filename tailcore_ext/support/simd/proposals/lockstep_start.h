/* Brings the planes of several problems on one design near their optima, a lane each, and gives each problem its own
 * few nearest rows. Quasi-Newton steps do it: over many rows the check loss is as good as smooth. Included by
 * lockstep_kernels.h. */

/* These change speed only. Two rows of each bunch, its first and this one, are enough for the residuals' mean size. */
#define SECOND_SAMPLED 5
#define SIZES_PER_UNIT 3 /* the steps measure residuals in so many of those sizes */

#define WIDE(table, row) (*(Singles *)((table) + (row) * TILE))

/* Rows are taken a bunch at a time, a register each. In `x`, a bunch's columns are `step` apart. */
#define EACH_ROW UNROLL(BUNCH) for (ptrdiff_t k = 0; k < BUNCH; k++)
#define ADD_PRODUCTS(out, x, step, v) \
    EACH_COLUMN(j) { \
        const Singles factor = (v)[j]; \
        EACH_ROW (out)[k] += factor * (x)[j * (step) + k]; \
    }
#define ADD_SUMS(out, x, step, v) \
    EACH_COLUMN(j) { \
        Singles sum[2] = {(out)[j], (v)[0] * (x)[j * (step)]}; \
        EACH_ROW if (k) sum[k % 2 == 0] += (v)[k] * (x)[j * (step) + k]; \
        (out)[j] = sum[0] + sum[1]; \
    }
#define SHARED_BUNCH(b, row) ((b)->x + (size_t)(row) / TILE * TILE * p + (size_t)(row) % TILE)

/* Each lane's own rows. */
#define Kept NAMED(Kept)
typedef struct {
    ptrdiff_t rows, columns;
    Singles *x, *residual, *weight, *source, *rate, *gain, *breakpoint;
} Kept;

INLINE Singles NAMED(dot_lanes)(const Singles *a, const Singles *b, ptrdiff_t p) {
    Singles sum = ALL(0);
    EACH_COLUMN(j) sum += a[j] * b[j];
    return sum;
}

/* Turns responses into residuals of least squares, in units in which the loss has a curvature of about one. */
INLINE void NAMED(centre_lanes)(const Batch *b) {
    const ptrdiff_t p = b->columns;
    Singles shift[BATCH_COLUMNS], sizes = ALL(1e-30), count = ALL(0), value[BUNCH];
    EACH_COLUMN(j) shift[j] = ALL(0);
    for (ptrdiff_t i = 0; i < b->rows; i += BUNCH) {
        EACH_ROW value[k] = -WIDE(b->residual, i + k);
        ADD_SUMS(shift, SHARED_BUNCH(b, i), TILE, value)
    }
    for (ptrdiff_t i = 0; i < b->rows; i += BUNCH) {
        EACH_ROW value[k] = WIDE(b->residual, i + k);
        ADD_PRODUCTS(value, SHARED_BUNCH(b, i), TILE, shift)
        EACH_ROW WIDE(b->residual, i + k) = value[k];
        sizes += WIDE(b->weight, i) * SIZE(value[0]) + WIDE(b->weight, i + SECOND_SAMPLED) * SIZE(value[SECOND_SAMPLED]);
        count += 2;
    }
    const Singles scale = count / (SIZES_PER_UNIT * sizes);
    for (ptrdiff_t i = 0; i < b->rows; i++) WIDE(b->residual, i) *= scale;
}

/* The loss once the residuals have gained x `shift`, and the gradient there. */
static TARGET void NAMED(survey_lanes)(const Batch *batch, float tau, const Singles *shift, Singles *gradient, Singles *loss) {
    const Batch whole = *batch, *b = &whole;
    const ptrdiff_t p = b->columns;
    Singles losses[2] = {ALL(0), ALL(0)}, value[BUNCH];
    EACH_COLUMN(j) gradient[j] = WIDE(b->pull, j), losses[0] += shift[j] * gradient[j];
    for (ptrdiff_t i = 0; i < b->rows; i += BUNCH) {
        const float *x = SHARED_BUNCH(b, i);
        EACH_ROW value[k] = WIDE(b->residual, i + k);
        ADD_PRODUCTS(value, x, TILE, shift)
        EACH_ROW {
            const Singles pull = WIDE(b->weight, i + k) * SCORE(value[k], tau);
            losses[k % 2] += pull * value[k], value[k] = pull;
        }
        ADD_SUMS(gradient, x, TILE, value)
    }
    *loss = losses[0] + losses[1];
}

/* BFGS, from the identity. A step that does not lower the loss is not taken, but still shows the curvature. */
INLINE void NAMED(approach_lanes)(const Batch *b, float tau, Singles *shift, Singles *gradient, Singles *inverse) {
    const ptrdiff_t p = b->columns;
    Singles step[BATCH_COLUMNS], trial[BATCH_COLUMNS], next[BATCH_COLUMNS], change[BATCH_COLUMNS], bent[BATCH_COLUMNS];
    Singles loss, next_loss, stride = ALL(1);
    EACH_COLUMN(j) {
        shift[j] = ALL(0);
        EACH_COLUMN(k) inverse[j * p + k] = ALL(j == k);
    }
    NAMED(survey_lanes)(b, tau, shift, gradient, &loss);
    for (ptrdiff_t turn = 0; turn < b->steps; turn++) {
        EACH_COLUMN(j) step[j] = -stride * NAMED(dot_lanes)(inverse + j * p, gradient, p), trial[j] = shift[j] + step[j];
        NAMED(survey_lanes)(b, tau, trial, next, &next_loss);
        EACH_COLUMN(j) change[j] = next[j] - gradient[j];
        EACH_COLUMN(j) bent[j] = NAMED(dot_lanes)(inverse + j * p, change, p);
        const Singles curvature = NAMED(dot_lanes)(step, change, p);
        const Picks curved = curvature > 1e-12f, better = next_loss < loss;
        const Singles share = ONLY(curved, 1 / curvature), half = 0.5f + 0.5f * share * NAMED(dot_lanes)(change, bent, p);
        EACH_COLUMN(j) bent[j] = share * (half * step[j] - bent[j]);
        EACH_COLUMN(j) EACH_COLUMN(k) inverse[j * p + k] += step[j] * bent[k] + bent[j] * step[k];
        EACH_COLUMN(j) shift[j] = PICK(better, trial[j], shift[j]), gradient[j] = PICK(better, next[j], gradient[j]);
        loss = PICK(better, next_loss, loss);
        stride = PICK(better, PICK(curved, ALL(1), 2 * stride), 0.5f * stride);
    }
}

/* A distance within which each lane has nearly, but no more than, the rows that it may keep. */
INLINE Singles NAMED(choose_radius)(const Batch *b, const Singles *distance) {
    const float room = (float)b->kept;
    Singles low = ALL(0), high = ALL(NEVER), radius = ALL(0.5f * room / (float)b->rows);
    if (b->kept >= b->rows) return high;
    for (int probe = 0; probe < 4; probe++) {
        Picks counts[2] = {ALL(0) != 0, ALL(0) != 0};
        for (ptrdiff_t i = 0; i < b->rows; i += BUNCH) EACH_ROW counts[k % 2] -= SIZE(distance[i + k]) < radius;
        /* A small integer in the low bits of 2^23 is added to it. */
        const Singles count = SINGLE_VALUE((counts[0] + counts[1]) | SINGLE_BITS(ALL(8388608))) - 8388608;
        low = PICK(count <= room, radius, low), high = PICK(count <= room, high, radius);
        radius *= (probe < 2 ? 0.95f : 0.85f) * room / (count + 0.5f);
        radius = PICK((radius > low) & (radius < high), radius, PICK(high < NEVER, 0.5f * (low + high), 1.1f * low));
    }
    return PICK(low > 0, low, radius);
}

#define EACH_LANE UNROLL(16) for (int lane = 0; lane < WIDTH; lane++)
#define LIST_ROOM (MOST_KEPT + 4 * TILE + LISTED_AT_ONCE)

/* Each lane's first `wanted` rows within its radius, or as many as it has and then row 0. Returns their numbers. */
INLINE Singles NAMED(list_nearest)(ptrdiff_t rows, const Singles *distance, Singles radius, int wanted, int *lists) {
    int count[WIDTH] = {0};
    Singles counts = ALL(0);
    for (ptrdiff_t first = 0; first < rows; first += 4 * TILE) {
        Picks near[4];
        for (int part = 0; part < 4; part++) {
            const Singles *start = distance + first + part * TILE;
            near[part] = ALL(0) != 0;
            if (first + part * TILE < rows)
                UNROLL(TILE) for (int k = 0; k < TILE; k++) near[part] |= (SIZE(start[k]) < radius) & (1 << k);
        }
        const Picks low = near[0] | near[1] << TILE, high = near[2] | near[3] << TILE;
        for (int lane = 0; lane < WIDTH; lane++) {
            const uint64_t bits = (uint32_t)low[lane] | (uint64_t)(uint32_t)high[lane] << 2 * TILE;
            const int found = NAMED(list_block)(bits, (int)first, lists + lane * LIST_ROOM + count[lane]);
            count[lane] = MIN(count[lane] + found, wanted);
        }
    }
    for (int lane = 0; lane < WIDTH; lane++) {
        counts[lane] = (float)count[lane];
        for (int first = count[lane]; first < wanted; first += TILE)
            memset(lists + lane * LIST_ROOM + first, 0, TILE * sizeof(int));
    }
    return counts;
}

INLINE void NAMED(keep_nearest)(const Batch *batch, const Singles *shift, Singles *distance, const Kept *nearest) {
    const Batch whole = *batch, *b = &whole;
    const Kept kept = *nearest;
    const ptrdiff_t p = b->columns;
    Singles *const nearness = kept.gain; /* free until the pivots */
    int lists[WIDTH * LIST_ROOM];
    for (ptrdiff_t i = 0; i < b->rows; i += BUNCH) {
        Singles value[BUNCH];
        EACH_ROW value[k] = WIDE(b->residual, i + k);
        ADD_PRODUCTS(value, SHARED_BUNCH(b, i), TILE, shift)
        EACH_ROW distance[i + k] = PICK(WIDE(b->weight, i + k) > 0, value[k] * b->nearness[i + k], ALL(NEVER));
    }
    const Singles radius = NAMED(choose_radius)(b, distance);
    const Singles counts = NAMED(list_nearest)(b->rows, distance, radius, (int)kept.rows, lists);
    for (size_t place = 0; place < (size_t)kept.rows; place++) {
        float *const x = (float *)(kept.x + place / BUNCH * BUNCH * p + place % BUNCH);
        size_t start[WIDTH];
        EACH_LANE {
            const size_t row = (size_t)lists[lane * LIST_ROOM + place];
            start[lane] = SHARED_BUNCH(b, row) - b->x;
            kept.residual[place][lane] = distance[row][lane], nearness[place][lane] = b->nearness[row];
            kept.weight[place][lane] = b->weight[row * TILE + lane], kept.source[place][lane] = (float)(int)row;
        }
        EACH_COLUMN(j) EACH_LANE x[j * BUNCH * WIDTH + lane] = b->x[start[lane] + j * TILE];
    }
    for (ptrdiff_t place = 0; place < kept.rows; place++) {
        const Picks listed = counts > (float)place;
        kept.residual[place] = ONLY(listed, kept.residual[place] / nearness[place]);
        kept.weight[place] = ONLY(listed, kept.weight[place]), kept.rate[place] = ALL(0);
    }
}
