/* The simplex for one problem in single precision, where a pass reads half as much, and a basis of 16 rows is one
 * vector wide. It only proposes a basis, which the solver then certifies or improves; so it need not guard against
 * rounding error, and gives up on anything awkward. Included once a path, by vector_kernels.h. */

#include "scout_rows.h"
#include "scout_start.h"

/* These change speed only. */
#define FLAT_SLOPE 1e-4f   /* of the usual weight: along an edge with less, the loss is taken not to fall */
#define EMPTY_FIRST 1e6f   /* so much is the slope of an empty slot favoured, and it is at least ... */
#define LEAST_SLOPE 1e-20f /* ... this */
#define SLOWEST_RATE 1e-6f /* of an edge's length: a row with less may not enter */
#define MOST_CROSSINGS 24  /* rows in one step */
#define MOST_PIVOTS(p) (4 * (p) + 20) /* in one round */
#define MOST_ROUNDS 8
#define AMONG_TIES 1e-3f /* radii: a round that moves the plane less only shuffles ties, which are for the solver */

/* The slot with the steepest descending edge, or -1. Leaves in `excess` how fast the loss falls along each. */
INLINE ptrdiff_t NAMED(choose_slot)(Scout *s) {
    for (ptrdiff_t i = 0; i < s->slots; i += WIDTH) {
        const Singles dual = FLOATS(s->dual + i), weight = FLOATS(s->slot_weight + i), squares = FLOATS(s->squares + i);
        const Singles excess = GREATER(dual - (1 - s->tau) * weight, -dual - s->tau * weight);
        const Singles slope = excess * excess / squares;
        const Singles worth = PICK(weight > 0, ONLY(excess > FLAT_SLOPE, slope), EMPTY_FIRST * slope + LEAST_SLOPE);
        FLOATS(s->excess + i) = excess, FLOATS(s->cost + i) = -ONLY(squares > 0, worth);
    }
    const ptrdiff_t slot = NAMED(least_place)(s->cost, s->slots);
    return slot < s->p && s->cost[slot] < 0 ? slot : -1;
}

INLINE void NAMED(add_pull)(Scout *s, ptrdiff_t place, float pull) {
    const float *const x = NAMED(row_of)(&s->near, place);
    const ptrdiff_t p = s->p;
    EACH_COLUMN(j) s->gradient[j] += pull * x[j * SCOUT_BLOCK];
}

/* The near row at which the loss stops falling along `step`, or -1. Those before it change sides. */
INLINE ptrdiff_t NAMED(search_edge)(Scout *s, float descent, float noise) {
    const Blocks b = s->near;
    float *const rates = s->rate, *const breakpoint = s->breakpoint;
    Singles rate[VECTORS];
    for (ptrdiff_t i = 0; i < b.rows; i += SCOUT_BLOCK) {
        NAMED(block_product)(NAMED(row_of)(&b, i), s->p, s->step, rate);
        EACH_VECTOR {
            const Singles gain = VECTOR(b.weight + i) * rate[k];
            VECTOR(rates + i) = rate[k];
            VECTOR(breakpoint + i) = PICK(gain > noise, VECTOR(b.residual + i) / rate[k], ALL(NEVER));
        }
    }
    for (int crossings = 0;; crossings++) {
        const ptrdiff_t place = NAMED(least_place)(breakpoint, b.rows);
        if (!(breakpoint[place] < NEVER)) return -1;
        descent -= b.weight[place] * rates[place];
        if (descent <= 0 || crossings >= MOST_CROSSINGS) return place;
        NAMED(add_pull)(s, place, -b.weight[place]);
        b.weight[place] = -b.weight[place], breakpoint[place] = NEVER;
    }
}

INLINE void NAMED(exchange_rows)(Scout *s, ptrdiff_t slot, float sign, ptrdiff_t entering) {
    const Blocks b = s->near;
    const ptrdiff_t p = s->p;
    const float *const x = NAMED(row_of)(&b, entering), weight = fabsf(b.weight[entering]);
    const float pull = weight * (s->tau - (b.weight[entering] < 0));
    EACH_COLUMN(j) s->gradient[j] -= pull * (s->entries[j] = x[j * SCOUT_BLOCK]);
    if (s->row[slot] >= 0) {
        NAMED(add_pull)(s, s->place[slot], s->slot_weight[slot] * (s->tau - (sign > 0)));
        b.weight[s->place[slot]] = -sign * s->slot_weight[slot], s->all.weight[s->row[slot]] = s->slot_weight[slot];
    }
    s->place[slot] = (int)entering, s->row[slot] = s->source[entering], s->slot_weight[slot] = weight;
    b.weight[entering] = s->all.weight[s->row[slot]] = 0;
    NAMED(replace_row)(s, slot, sign, s->entries, PRICED);
}

/* Pivots on the near rows. Returns the radii that the plane moved: one or more if it outgrew them. */
static TARGET float NAMED(pivot_near)(Scout *s) {
    float moved = 0;
    memset(s->travel, 0, s->slots * sizeof(float));
    for (ptrdiff_t pivots = 0; pivots < MOST_PIVOTS(s->p) && moved < 1; pivots++) {
        const ptrdiff_t slot = NAMED(choose_slot)(s);
        if (slot < 0) break;
        const float sign = s->dual[slot] > 0 ? 1.0f : -1.0f;
        NAMED(read_edge)(s, slot, sign, s->step);
        const ptrdiff_t entering = NAMED(search_edge)(s, s->excess[slot], SLOWEST_RATE * sqrtf(s->squares[slot]));
        if (entering < 0) return 1;
        const float distance = s->breakpoint[entering];
        NAMED(add_singles)(s->near.residual, s->rate, -distance, s->near.rows);
        NAMED(exchange_rows)(s, slot, sign, entering);
        NAMED(add_singles)(s->plane, s->step, distance, s->slots);
        NAMED(add_singles)(s->travel, s->step, distance, s->slots);
        moved = NAMED(in_radii)(s, s->travel);
    }
    return moved;
}

/* Rounds of pivots, each checked by a pass over all rows. False if it gives up. */
INLINE int NAMED(find_vertex)(Scout *s, ptrdiff_t kept, ptrdiff_t most_kept) {
    NAMED(reset_inverse)(s);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        NAMED(update_inverse)(s, 0, s->step, s->step, PRICED);
        if (NAMED(choose_slot)(s) < 0) break;
        if (!NAMED(gather_near)(s, kept)) return 0;
        const float moved = NAMED(pivot_near)(s);
        if (!(moved > AMONG_TIES)) break;
        if (moved >= 1) kept = MIN(2 * kept, most_kept);
        NAMED(survey)(s);
    }
    return 1;
}

static TARGET int NAMED(scout_basis)(const Rows *problem, const Scouting *space, double tau, ptrdiff_t *basis) {
    Scout scout, *const s = &scout;
    const ptrdiff_t p = problem->x.columns, rows = problem->x.rows, kept = space->kept;
    NAMED(lay_out)(s, problem, space, (float)tau);
    NAMED(copy_design)(s, &problem->x, space->copied);
    if (!NAMED(find_start)(s, problem, kept)) return 0;
    if (!NAMED(find_vertex)(s, kept, MIN(SCOUT_GROWTH * kept, space->room))) return 0;
    EACH_COLUMN(slot) if ((basis[slot] = s->row[slot]) < 0) return 0;
    const float *const residual = s->all.residual;
    double *const sides = problem->residual;
    for (ptrdiff_t i = 0; i < rows; i++) sides[i] = copysignf(1, residual[i]);
    return 1;
}
