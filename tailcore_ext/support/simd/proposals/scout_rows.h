/* The scout's state, and its passes over rows and over square matrices. Included by scout_kernels.h.
 *
 * Rows are in blocks of SCOUT_BLOCK, column-major inside a block. A square matrix is in strips of WIDTH rows, a vector
 * a column. Vectors of p entries are padded with zeros to `slots`. */

/* These change speed only. */
#define RADIUS_PROBES 16
#define SECANT_PROBES 3   /* after so many, a bracket is halved */
#define FEWEST_NEAR 0.75f /* of the rows that are asked for */
#define RESOLUTION 2e-8f  /* of the plane's length: the least mean distance from one near row to the next */

#define VECTORS (SCOUT_BLOCK / WIDTH)
#define EACH_VECTOR UNROLL(16) for (int k = 0; k < VECTORS; k++)
#define VECTOR(pointer) FLOATS((pointer) + k * WIDTH)
#define CHAINS 4 /* sums that are under way at once */
#define EACH_CHAIN UNROLL(CHAINS) for (int k = 0; k < CHAINS; k++)

#define Blocks NAMED(Blocks)
typedef struct {
    ptrdiff_t rows, columns, stride; /* floats from one block to the next */
    float *x, *norm, *weight, *residual;
} Blocks;

#define Scout NAMED(Scout)
typedef struct {
    ptrdiff_t p, slots;
    float tau, radius;
    Blocks all;  /* a row without weight has no norm, and so is never near */
    Blocks near; /* their weights bear the signs of their residuals */
    float *y, *rate, *breakpoint, *density;
    int *source;                         /* of each near row */
    int *row, *place;                    /* of each slot: among all rows, and among the near ones; or -1 */
    float *slot_weight, *dual, *squares; /* a basis row has its weight here, and none among the rows */
    float *excess, *cost;                /* of each slot's edge */
    float *plane, *gradient, *step, *change, *entries, *loading, *travel;
    float *hessian;
    Singles *inverse; /* first of the Hessian, and then of the basis, whose rows are the edges */
    Singles *sums;    /* of a pass, by lane */
} Scout;

#define TAKE(count) ((next += (count)) - (count))
INLINE void NAMED(lay_out)(Scout *s, const Rows *problem, const Scouting *space, float tau) {
    const ptrdiff_t p = problem->x.columns, slots = (p + WIDTH - 1) / WIDTH * WIDTH;
    const ptrdiff_t rows = space->most_rows, room = space->room;
    float *next = space->work;
    s->p = p, s->slots = slots, s->tau = tau;
    s->all.rows = (problem->x.rows + SCOUT_BLOCK - 1) / SCOUT_BLOCK * SCOUT_BLOCK;
    s->all.stride = space->most_columns * SCOUT_BLOCK, s->near.stride = p * SCOUT_BLOCK;
    s->all.x = TAKE(rows * space->most_columns), s->near.x = TAKE(room * p);
    s->all.norm = TAKE(rows), s->all.weight = TAKE(rows), s->all.residual = TAKE(rows), s->y = TAKE(rows);
    s->near.norm = TAKE(room), s->near.weight = TAKE(room), s->near.residual = TAKE(room);
    s->rate = TAKE(room), s->breakpoint = TAKE(room), s->density = TAKE(room);
    s->source = (int *)TAKE(room + TILE);
    s->inverse = (Singles *)TAKE(slots * slots), s->hessian = TAKE(slots * slots), s->sums = (Singles *)TAKE(p * WIDTH);
    memset(next, 0, SCOUT_VECTORS * slots * sizeof(float));
    s->row = (int *)TAKE(slots), s->place = (int *)TAKE(slots);
    s->slot_weight = TAKE(slots), s->dual = TAKE(slots), s->squares = TAKE(slots);
    s->excess = TAKE(slots), s->cost = TAKE(slots);
    s->plane = TAKE(slots), s->gradient = TAKE(slots), s->step = TAKE(slots), s->change = TAKE(slots);
    s->entries = TAKE(slots), s->loading = TAKE(slots), s->travel = TAKE(slots);
    EACH_COLUMN(slot) s->row[slot] = -1;
}


INLINE float *NAMED(row_of)(const Blocks *b, size_t row) {
    return b->x + row / SCOUT_BLOCK * b->stride + row % SCOUT_BLOCK;
}

/* How much of a move a typical row sees. */
INLINE float NAMED(in_radii)(const Scout *s, const float *move) {
    return sqrtf(NAMED(single_dot)(move, move, s->slots) / s->p) / s->radius;
}

INLINE void NAMED(copy_design)(Scout *s, const Tiles *x, ptrdiff_t copied) {
    for (ptrdiff_t i = 0; i < s->all.rows; i += TILE) {
        float *const to = NAMED(row_of)(&s->all, i);
        const double *const from = row_start(x, MIN(i, x->rows - TILE));
        for (ptrdiff_t j = copied; j < x->columns; j++)
            for (int k = 0; k < TILE; k++) to[j * SCOUT_BLOCK + k] = (float)from[j * TILE + k];
    }
}

INLINE void NAMED(block_product)(const float *x, ptrdiff_t p, const float *v, Singles *product) {
    EACH_VECTOR product[k] = ALL(0);
    EACH_COLUMN(j) {
        const Singles factor = ALL(v[j]);
        EACH_VECTOR product[k] += VECTOR(x + j * SCOUT_BLOCK) * factor;
    }
}

/* One pass. `out` is x' times the scores of the residuals at the plane, or for a start, times their sizes or the
 * responses, neither beyond `limit` from `centre`. */
#define SUM_SCORES 0
#define SUM_SIZES 1
#define SUM_RESPONSES 2
INLINE void NAMED(sum_rows)(Scout *s, const int kind, float centre, float limit, float *out) {
    const Blocks b = s->all;
    const ptrdiff_t p = s->p;
    const float tau = s->tau, *const y = s->y, *const plane = s->plane;
    Singles *const sums = s->sums, value[VECTORS];
    EACH_COLUMN(j) sums[j] = ALL(0);
    const float *x = b.x;
    for (ptrdiff_t i = 0; i < b.rows; i += SCOUT_BLOCK, x += b.stride) {
        NAMED(block_product)(x, kind == SUM_RESPONSES ? 0 : p, plane, value);
        EACH_VECTOR {
            const Singles residual = VECTOR(y + i) - value[k], weight = VECTOR(b.weight + i);
            if (kind == SUM_SCORES) VECTOR(b.residual + i) = residual, value[k] = weight * SCORE(residual, tau);
            else if (kind == SUM_SIZES) value[k] = ONLY(weight > 0, LESSER(SIZE(residual), ALL(limit)));
            else value[k] = ONLY(weight > 0, GREATER(LESSER(residual, ALL(centre + limit)), ALL(centre - limit)));
        }
        EACH_COLUMN(j) {
            Singles halves[2] = {sums[j], FLOATS(x + j * SCOUT_BLOCK) * value[0]};
            EACH_VECTOR if (k) halves[k % 2 == 0] += VECTOR(x + j * SCOUT_BLOCK) * value[k];
            sums[j] = halves[0] + halves[1];
        }
    }
    EACH_COLUMN(j) out[j] = NAMED(single_total)(sums[j]);
}

/* The residuals and the gradient at the plane. */
static TARGET void NAMED(survey)(Scout *s) { NAMED(sum_rows)(s, SUM_SCORES, 0, 0, s->gradient); }

INLINE uint64_t NAMED(near_bits)(const Blocks *b, ptrdiff_t first, float radius) {
    uint64_t bits = 0;
    EACH_VECTOR {
        const Picks near = SIZE(VECTOR(b->residual + first)) < VECTOR(b->norm + first) * radius;
        bits |= (uint64_t)(unsigned)SINGLE_SIGN_BITS(near) << k * WIDTH;
    }
    return bits;
}

/* Finds a radius that holds nearly, but no more than, `wanted` rows. False if floats cannot tell them apart. */
INLINE int NAMED(fit_radius)(Scout *s, ptrdiff_t wanted) {
    const Blocks b = s->all;
    float low = 0, high = NEVER, radius = s->radius;
    for (int probe = 0; probe < RADIUS_PROBES; probe++) {
        ptrdiff_t count = 0;
        for (ptrdiff_t i = 0; i < b.rows; i += SCOUT_BLOCK) count += count_bits(NAMED(near_bits)(&b, i, radius));
        if (count > wanted) high = radius;
        else low = radius;
        if (count <= wanted && count >= FEWEST_NEAR * wanted) break;
        radius *= (1 + FEWEST_NEAR) / 2 * wanted / (count + 1);
        if (low > 0 && high < NEVER && (probe >= SECANT_PROBES || radius <= low || radius >= high))
            radius = sqrtf(low) * sqrtf(high);
    }
    s->radius = low;
    return low > RESOLUTION * wanted * sqrtf(NAMED(single_dot)(s->plane, s->plane, s->slots));
}

/* Copies together the basis rows and the nearest others, `wanted` at most in all. */
static TARGET int NAMED(gather_near)(Scout *s, ptrdiff_t wanted) {
    const Blocks all = s->all, near = s->near;
    const ptrdiff_t p = s->p;
    int *const source = s->source;
    ptrdiff_t count = 0;
    EACH_COLUMN(slot) if (s->row[slot] >= 0) {
        s->place[slot] = (int)count, source[count++] = s->row[slot];
        all.residual[s->row[slot]] = NEVER;
    }
    const ptrdiff_t basis_rows = count;
    if (!NAMED(fit_radius)(s, wanted - count)) return 0;
    for (ptrdiff_t i = 0; i < all.rows; i += SCOUT_BLOCK)
        count += NAMED(list_block)(NAMED(near_bits)(&all, i, s->radius), (int)i, source + count);
    s->near.rows = (count + SCOUT_BLOCK - 1) / SCOUT_BLOCK * SCOUT_BLOCK;
    for (ptrdiff_t i = count; i < s->near.rows; i++) source[i] = 0;
    for (ptrdiff_t i = 0; i < s->near.rows; i += CHAINS) {
        const float *from[CHAINS];
        float *const to = NAMED(row_of)(&near, i);
        EACH_CHAIN {
            const int row = source[i + k];
            from[k] = NAMED(row_of)(&all, row);
            near.norm[i + k] = all.norm[row], near.residual[i + k] = all.residual[row];
            near.weight[i + k] = copysignf(all.weight[row], all.residual[row]);
        }
        EACH_COLUMN(j) {
            float entries[CHAINS];
            EACH_CHAIN entries[k] = from[k][j * SCOUT_BLOCK];
            memcpy(to + j * SCOUT_BLOCK, entries, sizeof entries);
        }
    }
    for (ptrdiff_t i = 0; i < basis_rows; i++) near.residual[i] = 0;
    for (ptrdiff_t i = count; i < s->near.rows; i++) near.weight[i] = 0, near.norm[i] = 1;
    return count > 0;
}

#define DEPTH(p) (((p) + CHAINS - 1) / CHAINS * CHAINS) /* columns of a strip */

INLINE float *NAMED(inverse_row)(const Scout *s, size_t row) {
    return (float *)(s->inverse + row / WIDTH * DEPTH(s->p)) + row % WIDTH;
}

INLINE void NAMED(reset_inverse)(Scout *s) {
    for (ptrdiff_t i = 0; i < s->slots / WIDTH * DEPTH(s->p); i++) s->inverse[i] = ALL(0);
    for (ptrdiff_t j = 0; j < s->p; j++) NAMED(inverse_row)(s, j)[j * WIDTH] = 1;
}

/* out = inverse v */
INLINE void NAMED(apply_inverse)(const Scout *s, const float *v, float *out) {
    const ptrdiff_t depth = DEPTH(s->p);
    const Singles *strip = s->inverse;
    for (ptrdiff_t i = 0; i < s->slots; i += WIDTH, strip += depth) {
        Singles sum[CHAINS];
        EACH_CHAIN sum[k] = ALL(0);
        for (ptrdiff_t j = 0; j < depth; j += CHAINS) EACH_CHAIN sum[k] += strip[j + k] * v[j + k];
        FLOATS(out + i) = (sum[0] + sum[1]) + (sum[2] + sum[3]);
    }
}

/* inverse -= scale left right'. If it is `priced`, the same pass finds its rows' squared lengths and the duals. */
#define PRICED 1
#define UNPRICED 0
INLINE void NAMED(update_inverse)(Scout *s, float scale, const float *left, const float *right, const int priced) {
    const ptrdiff_t depth = DEPTH(s->p);
    const float *const gradient = s->gradient;
    Singles *strip = s->inverse;
    for (ptrdiff_t i = 0; i < s->slots; i += WIDTH, strip += depth) {
        const Singles factor = FLOATS(left + i) * scale;
        Singles squares[2] = {ALL(0), ALL(0)}, dual[2] = {ALL(0), ALL(0)};
        for (ptrdiff_t j = 0; j < depth; j += CHAINS) EACH_CHAIN {
            const Singles entry = strip[j + k] -= factor * right[j + k];
            if (priced) squares[k % 2] += entry * entry, dual[k % 2] += entry * gradient[j + k];
        }
        if (priced) FLOATS(s->squares + i) = squares[0] + squares[1], FLOATS(s->dual + i) = dual[0] + dual[1];
    }
}

INLINE void NAMED(read_edge)(const Scout *s, ptrdiff_t slot, float sign, float *out) {
    const float *const edge = NAMED(inverse_row)(s, slot);
    const ptrdiff_t p = s->p;
    EACH_COLUMN(j) out[j] = sign * edge[j * WIDTH];
}

/* One Gauss-Jordan step: `entries` become the row in `slot`, whose edge times `sign` is in `step`. */
INLINE void NAMED(replace_row)(Scout *s, ptrdiff_t slot, float sign, const float *entries, const int priced) {
    NAMED(apply_inverse)(s, entries, s->loading);
    const float scale = sign / s->loading[slot];
    s->loading[slot] -= 1;
    NAMED(update_inverse)(s, scale, s->loading, s->step, priced);
}
