/* The simplex for several responses of one small design at once, a lane each, in single precision. It only
 * proposes a basis, which the solver then certifies or improves; so its line search need not be exact.
 * No lane sees another. Included once a path, by vector_kernels.h. */

#if LANES > 1

#define Lanes NAMED(Lanes)
#define Lockstep NAMED(Lockstep)

#define ALL(value) NAMED(all_lanes)((float)(value))
#define ONLY(mask, v) SINGLE_VALUE((mask) & SINGLE_BITS(v))
#define PICK(mask, a, b) SINGLE_VALUE(((mask) & SINGLE_BITS(a)) | (~(mask) & SINGLE_BITS(b)))
#define SIZE(v) SINGLE_VALUE(SINGLE_BITS(v) & INT32_MAX)
#define EACH_COLUMN(j) UNROLL(BATCH_COLUMNS) for (int j = 0; j < BATCH_COLUMNS; j++) if (j < b->columns)

INLINE Singles NAMED(all_lanes)(float value) {
    const Singles zero = {0.0f};
    return value - zero;
}

typedef struct {
    float *x; /* by rows */
    ptrdiff_t rows, columns;
    Singles *residual, *weight, *rate, *gain, *breakpoint;
} Lanes;

typedef struct {
    Singles edges[BATCH_COLUMNS][BATCH_COLUMNS], weight[BATCH_COLUMNS], row[BATCH_COLUMNS]; /* by slot */
    Singles gradient[BATCH_COLUMNS], direction[BATCH_COLUMNS];
    Singles slot, descent, squared_length, step, entering;
    Picks active;
} Lockstep;

/* The residuals of least squares, and the weights, both scaled to a mean size of one. */
INLINE void NAMED(start_lanes)(const Lanes *b, const Batch *batch, int first) {
    const double *y = batch->y + first, *weight = batch->weight + first;
    for (int part = 0; part < 2; part++) {
        Vec plane[BATCH_COLUMNS] = {ZERO}, sizes = ZERO, weights = ZERO;
        for (ptrdiff_t i = 0; i < b->rows; i++)
            EACH_COLUMN(j) plane[j] += AT(y + i * TILE) * row_start(&batch->x, i)[j * TILE];
        for (int pass = 0; pass < 2; pass++) {
            const Vec scale = 1 / (sizes + 1e-300), weight_scale = (double)b->rows / (weights + 1e-300);
            for (ptrdiff_t i = 0; i < b->rows; i++) {
                Vec residual = AT(y + i * TILE);
                EACH_COLUMN(j) residual -= plane[j] * row_start(&batch->x, i)[j * TILE];
                if (pass) {
                    STORE_SINGLES((float *)&b->residual[i] + part * LANES, residual * scale * (double)b->rows);
                    STORE_SINGLES((float *)&b->weight[i] + part * LANES, AT(weight + i * TILE) * weight_scale);
                } else {
                    sizes += ABS(residual), weights += AT(weight + i * TILE);
                }
            }
        }
    }
    for (ptrdiff_t i = 0; i < b->rows; i++) b->rate[i] = ALL(0);
}

/* Takes the last step, and sums the gradient there. */
INLINE void NAMED(move_lanes)(const Lanes *b, Lockstep *s, float tau) {
    const Singles step = s->step;
    Singles sum[BATCH_COLUMNS] = {ALL(0)};
    for (ptrdiff_t i = 0; i < b->rows; i++) {
        const Singles residual = b->residual[i] -= step * b->rate[i];
        const Singles pull = b->weight[i] * (tau - ONLY(residual < 0, ALL(1)));
        EACH_COLUMN(j) sum[j] += pull * b->x[i * b->columns + j];
    }
    EACH_COLUMN(j) s->gradient[j] = sum[j];
}

/* The steepest edge, but those of empty slots first. A lane without one is done. */
INLINE void NAMED(choose_edges)(const Lanes *b, Lockstep *s, float tau) {
    Singles best = ALL(0);
    for (int k = 0; k < b->columns; k++) {
        Singles dual = ALL(0), squares = ALL(0);
        for (int j = 0; j < b->columns; j++)
            dual += s->edges[k][j] * s->gradient[j], squares += s->edges[k][j] * s->edges[k][j];
        const Singles excess = PICK(dual > 0, dual - (1 - tau) * s->weight[k], -dual - tau * s->weight[k]);
        const Singles slope = excess * excess / squares, sign = PICK(dual > 0, ALL(1), ALL(-1));
        const Singles score = PICK(s->row[k] < 0, 1e6f * (slope + 1), ONLY(excess > 1e-5f, slope));
        const Picks better = score > best;
        best = PICK(better, score, best), s->slot = PICK(better, ALL(k), s->slot);
        s->descent = PICK(better, excess, s->descent), s->squared_length = PICK(better, squares, s->squared_length);
        for (int j = 0; j < b->columns; j++) s->direction[j] = PICK(better, sign * s->edges[k][j], s->direction[j]);
    }
    s->active &= best > 0;
}

INLINE void NAMED(list_breakpoints)(const Lanes *b, const Lockstep *s) {
    const Singles noise = 1e-11f * s->squared_length;
    Singles direction[BATCH_COLUMNS] = {ALL(0)};
    EACH_COLUMN(j) direction[j] = ONLY(s->active, s->direction[j]);
    for (ptrdiff_t i = 0; i < b->rows; i++) {
        const Singles residual = b->residual[i], weight = b->weight[i];
        Singles rate = ALL(0);
        EACH_COLUMN(j) rate += direction[j] * b->x[i * b->columns + j];
        const Picks crosses = (residual * rate >= 0) & (weight * rate * rate > noise);
        b->rate[i] = rate, b->gain[i] = weight * SIZE(rate);
        b->breakpoint[i] = PICK(crosses, SIZE(residual / rate), ALL(INFINITY));
    }
}

/* A step at which the loss is still falling, near its minimum; -1 if none was found. */
INLINE Singles NAMED(probe_steps)(const Lanes *b, const Lockstep *s, float tau) {
    /* For residuals of unit size, this is about the density at the quantile. */
    Singles step = s->descent / (1.3f * tau * (1 - tau) * s->squared_length);
    Singles low = ALL(0), high = ALL(INFINITY);
    for (int probe = 0; probe < 5; probe++) {
        Singles sum[4] = {ALL(0)};
        for (ptrdiff_t i = 0; i < b->rows; i += 4)
            for (int k = 0; k < 4; k++) sum[k] += ONLY(b->breakpoint[i + k] <= step, b->gain[i + k]);
        const Picks falling = (sum[0] + sum[1]) + (sum[2] + sum[3]) < s->descent;
        low = PICK(falling, step, low), high = PICK(falling, high, step);
        step = PICK(high == INFINITY, 2.5f * low, 0.5f * (low + high));
    }
    return PICK(low > 0, low, ALL(-1));
}

INLINE void NAMED(stop_at_next_row)(const Lanes *b, Lockstep *s, Singles after) {
    Singles nearest[2] = {ALL(INFINITY), ALL(INFINITY)}, row[2] = {ALL(0), ALL(0)}, pair = ALL(0);
    for (ptrdiff_t i = 0; i < b->rows; i += 2, pair += 2)
        for (int k = 0; k < 2; k++) {
            const Singles step = b->breakpoint[i + k];
            const Picks nearer = (step > after) & (step < nearest[k]);
            nearest[k] = PICK(nearer, step, nearest[k]), row[k] = PICK(nearer, pair, row[k]);
        }
    const Picks odd = nearest[1] < nearest[0];
    s->step = PICK(odd, nearest[1], nearest[0]), s->entering = PICK(odd, row[1] + 1, row[0]);
    s->active &= s->step < INFINITY;
    s->step = ONLY(s->active, s->step);
}

/* A row in the basis has its weight kept in its slot, and none in the batch. Returns whether any lane moved. */
INLINE int NAMED(exchange_lanes)(const Lanes *b, Lockstep *s) {
    Singles entries[BATCH_COLUMNS] = {ALL(0)}, rate = ALL(1);
    int moved = 0;
    for (int lane = 0; lane < 2 * LANES; lane++) {
        if (!s->active[lane]) continue;
        const int slot = (int)s->slot[lane], row = (int)s->entering[lane], leaving = (int)s->row[slot][lane];
        if (leaving >= 0) b->weight[leaving][lane] = s->weight[slot][lane];
        s->row[slot][lane] = (float)row, s->weight[slot][lane] = b->weight[row][lane];
        b->weight[row][lane] = 0;
        rate[lane] = b->rate[row][lane];
        EACH_COLUMN(j) entries[j][lane] = b->x[row * b->columns + j];
        moved = 1;
    }
    for (int j = 0; j < b->columns; j++) s->direction[j] /= rate;
    for (int k = 0; k < b->columns; k++) {
        Singles loading = ALL(0);
        for (int j = 0; j < b->columns; j++) loading += s->edges[k][j] * entries[j];
        for (int j = 0; j < b->columns; j++)
            s->edges[k][j] = PICK(s->slot == (float)k, s->direction[j], s->edges[k][j] - loading * s->direction[j]);
    }
    return moved;
}

static TARGET void NAMED(propose_bases)(const Batch *batch, double level, ptrdiff_t *basis) {
    const float tau = (float)level;
    const ptrdiff_t n = batch->x.rows;
    Singles *const work = (Singles *)batch->work;
    const Lanes lanes = {(float *)(work + 5 * n), n, batch->x.columns, work, work + n, work + 2 * n, work + 3 * n,
                         work + 4 * n};
    const Lanes *b = &lanes;
    for (ptrdiff_t i = 0; i < n; i++) EACH_COLUMN(j) b->x[i * b->columns + j] = (float)row_start(&batch->x, i)[j * TILE];
    for (int first = 0; first < TILE; first += 2 * LANES) {
        Lockstep s;
        memset(&s, 0, sizeof s);
        s.active = ALL(0) == 0;
        for (int k = 0; k < b->columns; k++) s.edges[k][k] = ALL(1), s.row[k] = ALL(-1);
        NAMED(start_lanes)(b, batch, first);
        for (int pivot = 0; pivot < 6 * b->columns + 6; pivot++) {
            NAMED(move_lanes)(b, &s, tau);
            NAMED(choose_edges)(b, &s, tau);
            NAMED(list_breakpoints)(b, &s);
            NAMED(stop_at_next_row)(b, &s, NAMED(probe_steps)(b, &s, tau));
            if (!NAMED(exchange_lanes)(b, &s)) break;
        }
        for (int lane = 0; lane < 2 * LANES; lane++)
            for (int k = 0; k < b->columns; k++) basis[(first + lane) * b->columns + k] = (ptrdiff_t)s.row[k][lane];
    }
}

#endif
