/* The vector primitives, written once for any width. vector_paths.c defines PATH, LANES, TARGET and
 * SIGN_BITS before each inclusion. The order of every sum is fixed by the shapes alone, never by an
 * address, so a path gives the same bits on every call. vectors.pxd says what each kernel computes. */

#include "vector_lanes.h"

#define PARTS (TILE / LANES)
#define PANEL (12 * TILE) /* rows that stay in the first-level cache while they are read again */
#define EACH_PART UNROLL(16) for (int part = 0; part < PARTS; part++)
#define AT(pointer) (*(Vec *)((pointer) + part * LANES))

INLINE double NAMED(total)(Vec v) {
    double lanes[LANES];
    *(Vec *)lanes = v;
    for (int half = LANES / 2; half; half /= 2)
        for (int lane = 0; lane < half; lane++) lanes[lane] += lanes[lane + half];
    return lanes[0];
}

INLINE void NAMED(tile_product)(const double *tile, ptrdiff_t columns, const double *v, Vec *product) {
    EACH_PART product[part] = ZERO;
    for (ptrdiff_t j = 0; j < columns; j++) EACH_PART product[part] += AT(tile + j * TILE) * v[j];
}

INLINE void NAMED(store_roots)(const Vec *squares, double *out) {
    EACH_PART AT(out) = squares[part];
    for (int i = 0; i < TILE; i++) out[i] = sqrt(out[i]);
}

INLINE ptrdiff_t NAMED(list_bits)(uint64_t bits, ptrdiff_t first, ptrdiff_t *found, ptrdiff_t count) {
    for (; bits; bits &= bits - 1) found[count++] = first + lowest_bit(bits);
    return count;
}

/* out += x[first:last]' v, where v starts at row `first`. */
INLINE void NAMED(add_panel_product)(const Tiles *x, ptrdiff_t first, ptrdiff_t last, const double *v,
                                     double *out) {
    const ptrdiff_t p = x->columns;
    for (ptrdiff_t j = 0; j < p; j += 6) {
        ptrdiff_t offset[6];
        Vec sum[6];
        for (int k = 0; k < 6; k++) offset[k] = MIN(j + k, p - 1) * TILE, sum[k] = ZERO;
        const double *tile = row_start(x, first);
        for (ptrdiff_t i = 0; i < last - first; i += TILE, tile += x->stride) {
            /* Memory would idle while a panel is read again, so fetch the same tile of the next one. */
            for (int line = 0; line < 12; line++)
                PREFETCH(tile + PANEL / TILE * x->stride + j * TILE + 8 * line);
            UNROLL(1) for (int part = 0; part < PARTS; part++)
                for (int k = 0; k < 6; k++) sum[k] += AT(tile + offset[k]) * AT(v + i);
        }
        for (int k = 0; k < 6; k++)
            if (j + k < p) out[j + k] += NAMED(total)(sum[k]);
    }
}

static TARGET void NAMED(multiply)(const Tiles *x, const double *v, double *out) {
    const Tiles m = *x;
    for (ptrdiff_t i = 0; i < m.rows; i += TILE) {
        Vec product[PARTS];
        NAMED(tile_product)(row_start(&m, i), m.columns, v, product);
        EACH_PART AT(out + i) = product[part];
    }
}

static TARGET void NAMED(multiply_transposed)(const Tiles *x, const double *v, double *out) {
    for (ptrdiff_t j = 0; j < x->columns; j++) out[j] = 0;
    for (ptrdiff_t first = 0; first < x->rows; first += PANEL)
        NAMED(add_panel_product)(x, first, MIN(first + PANEL, x->rows), v + first, out);
}

/* Adds rows first:last to the 3 x 3 block of the Gram matrix whose corner is (j, k). */
INLINE void NAMED(add_gram_block)(const Tiles *x, const double *weight, ptrdiff_t first, ptrdiff_t last,
                                  ptrdiff_t j, ptrdiff_t k, double *out) {
    const ptrdiff_t p = x->columns;
    ptrdiff_t left[3], right[3];
    Vec sum[3][3];
    for (int a = 0; a < 3; a++) {
        left[a] = MIN(j + a, p - 1) * TILE, right[a] = MIN(k + a, p - 1) * TILE;
        for (int b = 0; b < 3; b++) sum[a][b] = ZERO;
    }
    const double *tile = row_start(x, first);
    for (ptrdiff_t i = first; i < last; i += TILE, tile += x->stride) {
        if (j == k)
            for (int line = 0; line < 6; line++)
                PREFETCH(tile + PANEL / TILE * x->stride + j * TILE + 8 * line);
        UNROLL(1) for (int part = 0; part < PARTS; part++) {
            for (int a = 0; a < 3; a++) {
                Vec scaled = AT(tile + left[a]);
                if (weight) scaled *= AT(weight + i);
                for (int b = 0; b < 3; b++) sum[a][b] += scaled * AT(tile + right[b]);
            }
        }
    }
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++)
            if (j + a < p && k + b <= j + a) out[(j + a) * p + k + b] += NAMED(total)(sum[a][b]);
}

static TARGET void NAMED(gram)(const Tiles *x, const double *weight, double *out) {
    const ptrdiff_t p = x->columns;
    for (ptrdiff_t j = 0; j < p * p; j++) out[j] = 0;
    for (ptrdiff_t first = 0; first < x->rows; first += PANEL) {
        const ptrdiff_t last = MIN(first + PANEL, x->rows);
        for (ptrdiff_t j = 0; j < p; j += 3)
            for (ptrdiff_t k = 0; k <= j; k += 3) {
                if (weight) NAMED(add_gram_block)(x, weight, first, last, j, k, out);
                else NAMED(add_gram_block)(x, NULL, first, last, j, k, out);
            }
    }
    for (ptrdiff_t j = 0; j < p; j++)
        for (ptrdiff_t k = 0; k < j; k++) out[k * p + j] = out[j * p + k];
}

static TARGET void NAMED(divide_by_triangle)(const Tiles *x, const double *lower, ptrdiff_t step,
                                             double *norm) {
    const Tiles m = *x;
    for (ptrdiff_t i = 0; i < m.rows; i += TILE) {
        double *tile = row_start(&m, i);
        Vec squares[PARTS], earlier[PARTS];
        EACH_PART squares[part] = ZERO;
        for (ptrdiff_t j = 0; j < m.columns; j++) {
            const double scale = 1 / lower[j * step + j];
            NAMED(tile_product)(tile, j, lower + j * step, earlier);
            EACH_PART {
                const Vec entry = (AT(tile + j * TILE) - earlier[part]) * scale;
                AT(tile + j * TILE) = entry;
                squares[part] += entry * entry;
            }
        }
        NAMED(store_roots)(squares, norm + i);
    }
}

static TARGET void NAMED(row_norms)(const Tiles *x, double *norm) {
    const Tiles m = *x;
    for (ptrdiff_t i = 0; i < m.rows; i += TILE) {
        const double *tile = row_start(&m, i);
        Vec squares[PARTS];
        EACH_PART squares[part] = ZERO;
        for (ptrdiff_t j = 0; j < m.columns; j++)
            EACH_PART squares[part] += AT(tile + j * TILE) * AT(tile + j * TILE);
        NAMED(store_roots)(squares, norm + i);
    }
}

static TARGET void NAMED(subtract_outer)(const Tiles *x, const double *left, const double *right,
                                         double *norm) {
    const Tiles m = *x;
    for (ptrdiff_t i = 0; i < m.rows; i += TILE) {
        double *tile = row_start(&m, i);
        Vec squares[PARTS], factor[PARTS];
        EACH_PART squares[part] = ZERO, factor[part] = AT(left + i);
        for (ptrdiff_t j = 0; j < m.columns; j++) {
            const double scale = right[j];
            EACH_PART {
                const Vec entry = AT(tile + j * TILE) - factor[part] * scale;
                AT(tile + j * TILE) = entry;
                squares[part] += entry * entry;
            }
        }
        NAMED(store_roots)(squares, norm + i);
    }
}

static TARGET void NAMED(subtract_multiple)(double *target, const double *v, double scale, ptrdiff_t rows) {
    for (ptrdiff_t i = 0; i < rows; i += TILE) EACH_PART AT(target + i) -= AT(v + i) * scale;
}

/* Rows on the plane keep the side, and if they have one the nudge, of their former residual. */
static void NAMED(keep_sides)(unsigned tied, ptrdiff_t first, const double *former, double *residual) {
    for (; tied; tied &= tied - 1) {
        const int i = lowest_bit(tied);
        const double old = former[first + i];
        residual[i] = old != 0 && fabs(old) < NUDGE_LIMIT ? old : nudge(first + i, old);
    }
}

static TARGET Totals NAMED(evaluate)(const Rows *problem, const double *plane, double tau, double tie,
                                     double *gradient) {
    const Rows r = *problem;
    Totals totals = {0, 0};
    for (ptrdiff_t j = 0; j < r.x.columns; j++) gradient[j] = 0;
    for (ptrdiff_t first = 0; first < r.x.rows; first += PANEL) {
        const ptrdiff_t last = MIN(first + PANEL, r.x.rows);
        double score[PANEL], residual[TILE];
        Vec objective = ZERO, mass = ZERO, fitted[PARTS];
        for (ptrdiff_t i = first; i < last; i += TILE) {
            unsigned tied = 0;
            NAMED(tile_product)(row_start(&r.x, i), r.x.columns, plane, fitted);
            EACH_PART {
                AT(residual) = AT(r.y + i) - fitted[part];
                tied |= (unsigned)SIGN_BITS(TEST(ABS(AT(residual)) <= AT(r.norm + i) * tie)) << part * LANES;
            }
            if (tied) NAMED(keep_sides)(tied, i, r.residual, residual);
            EACH_PART {
                const Vec u = AT(residual);
                const Mask parked = TEST(AT(r.residual + i) == PARKED);
                const Vec pull = WHERE(~parked, AT(r.weight + i) * (tau - WHERE(TEST(u < 0), ZERO + 1)));
                AT(r.residual + i) = u + WHERE(parked, ZERO + PARKED);
                AT(score + i - first) = pull;
                objective += pull * u;
                mass += ABS(pull) * AT(r.norm + i);
            }
        }
        NAMED(add_panel_product)(&r.x, first, last, score, gradient);
        totals.objective += NAMED(total)(objective);
        totals.mass += NAMED(total)(mass);
    }
    return totals;
}

static TARGET void NAMED(rates_of_change)(const Rows *problem, const double *direction, double noise,
                                          double *rate) {
    const Rows r = *problem;
    for (ptrdiff_t i = 0; i < r.x.rows; i += TILE) {
        Vec product[PARTS];
        NAMED(tile_product)(row_start(&r.x, i), r.x.columns, direction, product);
        EACH_PART AT(rate + i) = WHERE(TEST(ABS(product[part]) > AT(r.norm + i) * noise), product[part]);
    }
}

/* Lists the rows whose lane of `test` has its sign bit set, 64 at a time to spare the branch predictor. */
#define RETURN_ROWS_WHERE(test) \
    ptrdiff_t count = 0; \
    for (ptrdiff_t first = 0; first < r.x.rows; first += 64) { \
        uint64_t bits = 0; \
        for (ptrdiff_t i = first; i < MIN(first + 64, r.x.rows); i += TILE) { \
            unsigned tile_bits = 0; \
            EACH_PART tile_bits |= (unsigned)SIGN_BITS(test) << part * LANES; \
            bits |= (uint64_t)tile_bits << (i - first); \
        } \
        count = NAMED(list_bits)(bits, first, found, count); \
    } \
    return count

static TARGET ptrdiff_t NAMED(find_crossings)(const Rows *problem, const double *rate, double step,
                                               ptrdiff_t *found) {
    const Rows r = *problem;
    RETURN_ROWS_WHERE((BITS(AT(r.residual + i)) ^ BITS(AT(r.residual + i) - AT(rate + i) * step))
                      & TEST(AT(r.weight + i) > 0));
}

static TARGET ptrdiff_t NAMED(find_near)(const Rows *problem, double radius, ptrdiff_t *found) {
    const Rows r = *problem;
    RETURN_ROWS_WHERE(TEST(ABS(AT(r.residual + i)) < AT(r.norm + i) * radius)
                      & TEST(AT(r.weight + i) > 0));
}

static TARGET ptrdiff_t NAMED(find_low)(const double *values, ptrdiff_t n, double limit, ptrdiff_t *found,
                                         ptrdiff_t *present) {
    ptrdiff_t count = 0, first = 0, numbers = 0;
    Mask tally = {0};
    for (; first + 64 <= n; first += 64) {
        uint64_t bits = 0;
        UNROLL(32) for (int part = 0; part < 64 / LANES; part++) {
            const Vec v = AT(values + first);
            bits |= (uint64_t)SIGN_BITS(TEST(v <= limit)) << part * LANES;
            tally -= TEST(v == v);
        }
        count = NAMED(list_bits)(bits, first, found, count);
    }
    for (; first < n; first++) {
        if (values[first] <= limit) found[count++] = first;
        numbers += !isnan(values[first]);
    }
    for (int lane = 0; lane < LANES; lane++) numbers += LANE(tally, lane);
    *present = numbers;
    return count;
}

static TARGET int NAMED(copy_within)(double *target, const double *values, ptrdiff_t n, double limit) {
    Mask beyond = {0};
    ptrdiff_t i = 0;
    for (; i + TILE <= n; i += TILE) EACH_PART beyond |= TEST(ABS(AT(target + i) = AT(values + i)) > limit);
    int within = !SIGN_BITS(beyond);
    for (; i < n; i++) within &= !(fabs(target[i] = values[i]) > limit);
    return within;
}

#include "pair_kernels.h"

static const Kernels NAMED(kernels) = {
    QUOTE(PATH),
    NAMED(multiply),
    NAMED(multiply_transposed),
    NAMED(gram),
    NAMED(divide_by_triangle),
    NAMED(row_norms),
    NAMED(subtract_outer),
    NAMED(subtract_multiple),
    NAMED(evaluate),
    NAMED(rates_of_change),
    NAMED(find_crossings),
    NAMED(find_near),
    NAMED(find_low),
    NAMED(copy_within),
    NAMED(pair_round),
};

#undef PATH
#undef LANES
#undef TARGET
#undef SIGN_BITS
