/* The simplex for several problems on one design at once, a lane each, in single precision. It only proposes a
 * basis, which the solver then certifies or improves; so its line search need not be exact.
 * No lane sees another. Included once a path, by vector_kernels.h. */

#include "lockstep_start.h"

#define LONGEST_STEP 3 /* in rows: the start is near the optimum */

#define Lockstep NAMED(Lockstep)
typedef struct {
    Singles *edges, weight[BATCH_COLUMNS], row[BATCH_COLUMNS]; /* by slot */
    Singles gradient[BATCH_COLUMNS], outside[BATCH_COLUMNS], direction[BATCH_COLUMNS];
    Singles slot, descent, squared_length, step;
    Picks entering, active;
} Lockstep;

/* Takes the last step, and sums the gradient there. */
static TARGET void NAMED(move_lanes)(const Kept *rows, Lockstep *s, float tau) {
    const Kept b = *rows;
    const ptrdiff_t p = b.columns;
    const Singles step = s->step;
    EACH_COLUMN(j) s->gradient[j] = s->outside[j];
    for (ptrdiff_t i = 0; i < b.rows; i += BUNCH) {
        Singles pull[BUNCH];
        EACH_ROW pull[k] = b.weight[i + k] * SCORE(b.residual[i + k] -= step * b.rate[i + k], tau);
        ADD_SUMS(s->gradient, b.x + i * p, BUNCH, pull)
    }
}

/* The steepest edge, but those of empty slots first. A lane without one is done. */
INLINE void NAMED(choose_edges)(ptrdiff_t p, Lockstep *s, float tau) {
    Singles best = ALL(0);
    EACH_COLUMN(k) {
        const Singles *edge = s->edges + k * p;
        Singles dual = ALL(0), squares = ALL(0);
        EACH_COLUMN(j) dual += edge[j] * s->gradient[j], squares += edge[j] * edge[j];
        const Singles excess = GREATER(dual - (1 - tau) * s->weight[k], -dual - tau * s->weight[k]);
        const Singles slope = excess * excess / squares, sign = PICK(dual > 0, ALL(1), ALL(-1));
        const Singles score = PICK(s->row[k] < 0, 1e6f * (slope + 1e-3f), ONLY(excess > 1e-5f, slope));
        const Picks better = score > best;
        best = PICK(better, score, best), s->slot = PICK(better, ALL(k), s->slot);
        s->descent = PICK(better, excess, s->descent), s->squared_length = PICK(better, squares, s->squared_length);
        EACH_COLUMN(j) s->direction[j] = PICK(better, sign * edge[j], s->direction[j]);
    }
    s->active &= best > 0;
    EACH_COLUMN(j) s->direction[j] = ONLY(s->active, s->direction[j]);
}

/* Of the first few rows that cross, the one at which the loss stops falling. A breakpoint has its row in its low bits. */
INLINE void NAMED(search_lanes)(const Kept *b, Lockstep *s) {
    const ptrdiff_t p = b->columns;
    const Singles noise = 1e-11f * s->squared_length;
    Singles nearest[LONGEST_STEP], gained[LONGEST_STEP - 1];
    for (int t = 0; t < LONGEST_STEP; t++) nearest[t] = ALL(NEVER);
    for (ptrdiff_t i = 0; i < b->rows; i += BUNCH) {
        Singles rate[BUNCH];
        EACH_ROW rate[k] = ALL(0);
        ADD_PRODUCTS(rate, b->x + i * p, BUNCH, s->direction)
        EACH_ROW b->rate[i + k] = rate[k];
    }
    for (ptrdiff_t i = 0; i < b->rows; i++) {
        const Singles rate = b->rate[i], gain = b->weight[i] * SIZE(rate), step = b->residual[i] / rate;
        const Picks crosses = (step >= 0) & (gain * SIZE(rate) > noise);
        Singles point = SINGLE_VALUE((SINGLE_BITS(PICK(crosses, step + 1e-30f, ALL(2 * NEVER))) & -MOST_KEPT) | (int)i);
        b->gain[i] = gain, b->breakpoint[i] = point;
        for (int t = 0; t < LONGEST_STEP; t++) {
            const Singles later = GREATER(point, nearest[t]);
            nearest[t] = LESSER(point, nearest[t]), point = later;
        }
    }
    for (int t = 0; t < LONGEST_STEP - 1; t++) gained[t] = ALL(0);
    for (ptrdiff_t i = 0; i < b->rows; i++)
        for (int t = 0; t < LONGEST_STEP - 1; t++) gained[t] += ONLY(b->breakpoint[i] <= nearest[t], b->gain[i]);
    Singles stop = nearest[0];
    for (int t = 1; t < LONGEST_STEP; t++) stop = PICK((gained[t - 1] < s->descent) & (nearest[t] < NEVER), nearest[t], stop);
    s->active &= stop < NEVER;
    s->entering = SINGLE_BITS(stop) & (MOST_KEPT - 1);
}

/* A row in the basis has its weight kept in its slot, and none among the rows. Returns whether any lane moved. */
INLINE int NAMED(exchange_lanes)(const Kept *b, Lockstep *s) {
    const ptrdiff_t p = b->columns;
    Singles entries[BATCH_COLUMNS], rate = ALL(1), residual = ALL(0);
    int moved = 0;
    EACH_COLUMN(j) entries[j] = ALL(0);
    for (ptrdiff_t lane = 0; lane < WIDTH; lane++) {
        if (!s->active[lane]) continue;
        const int slot = (int)s->slot[lane], leaving = (int)s->row[slot][lane];
        const size_t row = s->entering[lane];
        Singles *const x = b->x + row / BUNCH * BUNCH * p + row % BUNCH;
        if (leaving >= 0) b->weight[leaving][lane] = s->weight[slot][lane];
        s->row[slot][lane] = (float)row, s->weight[slot][lane] = b->weight[row][lane];
        b->weight[row][lane] = 0;
        rate[lane] = b->rate[row][lane], residual[lane] = b->residual[row][lane];
        EACH_COLUMN(j) entries[j][lane] = x[j * BUNCH][lane];
        moved = 1;
    }
    const Singles scale = 1 / rate;
    s->step = residual * scale;
    EACH_COLUMN(j) s->direction[j] *= scale;
    EACH_COLUMN(k) {
        Singles *const edge = s->edges + k * p;
        const Picks replaced = s->slot == (float)k;
        const Singles loading = PICK(replaced, ALL(-1), NAMED(dot_lanes)(edge, entries, p));
        EACH_COLUMN(j) edge[j] = ONLY(~replaced, edge[j]) - loading * s->direction[j];
    }
    return moved;
}

INLINE void NAMED(pivot_lanes)(const Kept *kept, Lockstep *s, float tau, const Singles *gradient) {
    const ptrdiff_t p = kept->columns;
    s->slot = s->descent = s->squared_length = s->step = ALL(0);
    s->active = ALL(0) == 0;
    EACH_COLUMN(k) {
        s->weight[k] = s->outside[k] = s->direction[k] = ALL(0), s->row[k] = ALL(-1);
        EACH_COLUMN(j) s->edges[k * p + j] = ALL(j == k);
    }
    NAMED(move_lanes)(kept, s, tau);
    EACH_COLUMN(j) s->outside[j] = gradient[j] - s->gradient[j], s->gradient[j] = gradient[j];
    for (int pivot = 0; pivot < 4 * p + 6; pivot++) {
        NAMED(choose_edges)(p, s, tau);
        NAMED(search_lanes)(kept, s);
        if (!NAMED(exchange_lanes)(kept, s)) break;
        NAMED(move_lanes)(kept, s, tau);
    }
}

static TARGET void NAMED(propose_bases)(const Batch *batch, double level, ptrdiff_t *basis) {
    const ptrdiff_t p = batch->columns, n = batch->kept;
    Singles *const work = (Singles *)batch->work, *const square = work + (6 + p) * n, *const distance = square + p * p;
    Kept kept = {n, p, work + 6 * n, work, work + n, work + 2 * n, work + 3 * n, work + 4 * n, work + 5 * n};
    for (int first = 0; first < batch->count; first += WIDTH) {
        Batch b = *batch;
        Lockstep s;
        Singles shift[BATCH_COLUMNS], gradient[BATCH_COLUMNS];
        b.residual += first, b.weight += first, b.pull += first;
        if (b.cold) NAMED(centre_lanes)(&b);
        NAMED(approach_lanes)(&b, (float)level, shift, gradient, square);
        NAMED(keep_nearest)(&b, shift, distance, &kept);
        s.edges = square;
        NAMED(pivot_lanes)(&kept, &s, (float)level, gradient);
        for (ptrdiff_t lane = 0; lane < WIDTH; lane++)
            EACH_COLUMN(k) {
                const int row = (int)s.row[k][lane];
                basis[(first + lane) * p + k] = row < 0 ? -1 : (ptrdiff_t)kept.source[row][lane];
            }
    }
}
