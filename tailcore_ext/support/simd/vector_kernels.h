/* The vector primitives, written once for any width. vector_paths.c defines PATH and what goes with it
 * before each inclusion. The order of every sum is fixed by the shapes alone, never by an
 * address, so a path gives the same bits on every call. vectors.pxd says what each kernel computes. */

#include "vector_lanes.h"

#define PARTS (TILE / LANES)
#define PANEL (12 * TILE) /* rows that stay in the first-level cache while they are read again */
#define EACH_PART UNROLL(16) for (int part = 0; part < PARTS; part++)
#define AT(pointer) CELL((pointer) + part * LANES)

/* Up to NARROW columns have a register each. The tests on `columns` are always predicted. */
#define NARROW 12
#define EACH_NARROW(j, columns) UNROLL(NARROW) for (int j = 0; j < NARROW; j++) if (j < (columns))
#define HELD (LANES == 8 ? NARROW : 0) /* columns for which there are registers beside other work */
#define LONG_PANEL (64 * TILE) /* for a matrix that is read only once */

INLINE void NAMED(tile_product)(const double *tile, ptrdiff_t columns, const double *v, Vec *product) {
    EACH_PART product[part] = ZERO;
    for (ptrdiff_t j = 0; j < columns; j++) EACH_PART product[part] += AT(tile + j * TILE) * v[j];
}

INLINE void NAMED(store_roots)(const Vec *squares, double *out) {
    EACH_PART AT(out) = ROOT(squares[part]);
}

INLINE ptrdiff_t NAMED(list_bits)(uint64_t bits, ptrdiff_t first, ptrdiff_t *found, ptrdiff_t count) {
    for (; bits; bits &= bits - 1) found[count++] = first + lowest_bit(bits);
    return count;
}

/* sum += tile' v, by lanes. For a path with too few registers to keep the sums in. */
INLINE void NAMED(add_tile_sums)(const double *tile, ptrdiff_t columns, const Vec *v, Vec *sum) {
    for (ptrdiff_t j = 0; j < columns; j++) {
        Vec halves[2] = {sum[j], CELL(tile + j * TILE) * v[0]};
        EACH_PART if (part) halves[part % 2 == 0] += AT(tile + j * TILE) * v[part];
        sum[j] = halves[0] + halves[1];
    }
}

/* out += x[first:last]' v for the columns from `start` on, where v starts at row `first`. */
static TARGET void NAMED(add_panel_product)(const Tiles *x, ptrdiff_t start, ptrdiff_t first, ptrdiff_t last,
                                            const double *v, double *out) {
    for (ptrdiff_t j = start; j < x->columns; j += NARROW) {
        const ptrdiff_t width = x->columns - j;
        const double *tile = row_start(x, first) + j * TILE;
        Vec sum[NARROW];
        EACH_NARROW(k, NARROW) sum[k] = ZERO;
        for (ptrdiff_t i = 0; i < last - first; i += TILE, tile += x->stride) {
            /* Memory would idle while a panel is read again, so fetch the same tile of the next one. */
            if (x->columns > NARROW)
                for (int line = 0; line < 2 * NARROW; line++) PREFETCH(tile + PANEL / TILE * x->stride + 8 * line);
            if (HELD) {
                UNROLL(1) for (int part = 0; part < PARTS; part++)
                    EACH_NARROW(k, width) sum[k] += AT(tile + k * TILE) * AT(v + i);
            } else {
                Vec factor[PARTS];
                EACH_PART factor[part] = AT(v + i);
                NAMED(add_tile_sums)(tile, MIN(width, NARROW), factor, sum);
            }
        }
        EACH_NARROW(k, width) out[j + k] += NAMED(total)(sum[k]);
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
    const ptrdiff_t panel = x->columns > NARROW ? PANEL : LONG_PANEL;
    for (ptrdiff_t j = 0; j < x->columns; j++) out[j] = 0;
    for (ptrdiff_t first = 0; first < x->rows; first += panel)
        NAMED(add_panel_product)(x, 0, first, MIN(first + panel, x->rows), v + first, out);
}

/* Adds rows first:last to the block of the Gram matrix whose corner is (j, k). */
#define BLOCK (LANES == 8 ? 4 : 3)
INLINE void NAMED(add_gram_block)(const Tiles *x, const double *weight, ptrdiff_t first, ptrdiff_t last,
                                  ptrdiff_t j, ptrdiff_t k, const int diagonal, double *out) {
    const ptrdiff_t p = x->columns;
    ptrdiff_t left[BLOCK], right[BLOCK];
    Vec sum[BLOCK][BLOCK];
    for (int a = 0; a < BLOCK; a++) {
        left[a] = MIN(j + a, p - 1) * TILE, right[a] = MIN(k + a, p - 1) * TILE;
        for (int b = 0; b < BLOCK; b++) sum[a][b] = ZERO;
    }
    const double *tile = row_start(x, first);
    for (ptrdiff_t i = first; i < last; i += TILE, tile += x->stride) {
        UNROLL(1) for (int part = 0; part < PARTS; part++) {
            for (int a = 0; a < BLOCK; a++) {
                Vec scaled = AT(tile + left[a]);
                if (weight) scaled *= AT(weight + i);
                for (int b = 0; b < (diagonal ? a + 1 : BLOCK); b++) sum[a][b] += scaled * AT(tile + right[b]);
            }
        }
    }
    UNROLL(4) for (int a = 0; a < BLOCK; a++)
        UNROLL(4) for (int b = 0; b < BLOCK; b++)
            if (j + a < p && k + b <= j + a) out[(j + a) * p + k + b] += NAMED(total)(sum[a][b]);
}

INLINE void NAMED(add_gram_panel)(const Tiles *x, const double *weight, ptrdiff_t first, ptrdiff_t last, double *out) {
    for (ptrdiff_t j = 0; j < x->columns; j += BLOCK) {
        for (ptrdiff_t k = 0; k < j; k += BLOCK) NAMED(add_gram_block)(x, weight, first, last, j, k, 0, out);
        NAMED(add_gram_block)(x, weight, first, last, j, j, 1, out);
    }
}

static TARGET void NAMED(gram)(const Tiles *x, const double *weight, double *out) {
    const ptrdiff_t p = x->columns, panel = 32 * TILE;
    for (ptrdiff_t j = 0; j < p * p; j++) out[j] = 0;
    for (ptrdiff_t first = 0; first < x->rows; first += panel) {
        const ptrdiff_t last = MIN(first + panel, x->rows);
        if (weight) NAMED(add_gram_panel)(x, weight, first, last, out);
        else NAMED(add_gram_panel)(x, NULL, first, last, out);
    }
    for (ptrdiff_t j = 0; j < p; j++)
        for (ptrdiff_t k = 0; k < j; k++) out[k * p + j] = out[j * p + k];
}

/* Divides a few columns of a tile, from `first` on, so that one reading of those before serves them all. */
#define ABREAST (LANES >= 4 ? BLOCK : 1)
#define EACH_ABREAST(a) UNROLL(4) for (int a = 0; a < ABREAST; a++)
INLINE void NAMED(divide_columns)(double *tile, ptrdiff_t first, ptrdiff_t columns, const double *lower, ptrdiff_t step,
                                  Vec *squares) {
    const double *row[ABREAST];
    Vec earlier[ABREAST][PARTS];
    EACH_ABREAST(a) {
        row[a] = lower + MIN(first + a, columns - 1) * step;
        EACH_PART earlier[a][part] = ZERO;
    }
    for (ptrdiff_t j = 0; j < first; j++) EACH_ABREAST(a) EACH_PART earlier[a][part] += AT(tile + j * TILE) * row[a][j];
    EACH_ABREAST(a) if (first + a < columns) {
        const ptrdiff_t j = first + a;
        const double scale = 1 / row[a][j];
        EACH_PART {
            const Vec entry = (AT(tile + j * TILE) - earlier[a][part]) * scale;
            AT(tile + j * TILE) = entry;
            squares[part] += entry * entry;
            EACH_ABREAST(b) if (b > a) earlier[b][part] += entry * row[b][j];
        }
    }
}

static TARGET void NAMED(divide_by_triangle)(const Tiles *x, const double *lower, ptrdiff_t step,
                                             double *norm) {
    const Tiles m = *x;
    double narrow[NARROW][NARROW];
    for (ptrdiff_t j = 0; j < MIN(m.columns, HELD); j++)
        for (ptrdiff_t k = 0; k <= j; k++) narrow[j][k] = k < j ? lower[j * step + k] : 1 / lower[j * step + j];
    for (ptrdiff_t i = 0; i < m.rows; i += TILE) {
        double *tile = row_start(&m, i);
        Vec squares[PARTS];
        UNROLL(1) for (int part = 0; part < PARTS; part++) {
            Vec row[NARROW] = {ZERO}, sum = ZERO;
            EACH_NARROW(j, MIN(m.columns, HELD)) {
                Vec entry = AT(tile + j * TILE);
                EACH_NARROW(k, j) entry -= row[k] * narrow[j][k];
                AT(tile + j * TILE) = row[j] = entry * narrow[j][j];
                sum += row[j] * row[j];
            }
            squares[part] = sum;
        }
        for (ptrdiff_t j = HELD; j < m.columns; j += ABREAST)
            NAMED(divide_columns)(tile, j, m.columns, lower, step, squares);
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
INLINE Vec NAMED(keep_sides)(unsigned tied, ptrdiff_t first, const double *former, Vec residual) {
    double lanes[LANES];
    CELL(lanes) = residual;
    for (; tied; tied &= tied - 1) {
        const int i = lowest_bit(tied);
        const double old = former[first + i];
        lanes[i] = old != 0 && fabs(old) < NUDGE_LIMIT ? old : nudge(first + i, old);
    }
    return CELL(lanes);
}

static TARGET Totals NAMED(evaluate)(const Rows *problem, const double *plane, double tau, double tie,
                                     double *gradient) {
    const Rows r = *problem;
    const ptrdiff_t p = r.x.columns, panel = p > NARROW ? PANEL : LONG_PANEL;
    Totals totals = {0, 0};
    for (ptrdiff_t j = 0; j < p; j++) gradient[j] = 0;
    for (ptrdiff_t first = 0; first < r.x.rows; first += panel) {
        const ptrdiff_t last = MIN(first + panel, r.x.rows);
        double score[LONG_PANEL];
        Vec objective = ZERO, mass = ZERO, fitted[PARTS], pulls[PARTS], sum[NARROW];
        EACH_NARROW(j, NARROW) sum[j] = ZERO;
        for (ptrdiff_t i = first; i < last; i += TILE) {
            const double *tile = row_start(&r.x, i);
            NAMED(tile_product)(tile, p, plane, fitted);
            EACH_PART {
                Vec u = AT(r.y + i) - fitted[part];
                const Mask active = TEST(AT(r.residual + i) != PARKED);
                const unsigned tied = SIGN_BITS(TEST(ABS(u) <= AT(r.norm + i) * tie) & active);
                if (tied) u = NAMED(keep_sides)(tied, i + part * LANES, r.residual, u);
                const Vec pull = WHERE(active, AT(r.weight + i) * (tau - WHERE(TEST(u < 0), ZERO + 1)));
                AT(r.residual + i) = u + WHERE(~active, ZERO + PARKED);
                AT(score + i - first) = pulls[part] = pull;
                objective += pull * u;
                mass += ABS(pull) * AT(r.norm + i);
                EACH_NARROW(j, MIN(p, HELD)) sum[j] += AT(tile + j * TILE) * pull;
            }
            if (!HELD) NAMED(add_tile_sums)(tile, MIN(p, NARROW), pulls, sum);
        }
        EACH_NARROW(j, p) gradient[j] += NAMED(total)(sum[j]);
        NAMED(add_panel_product)(&r.x, NARROW, first, last, score, gradient);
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
#define RETURN_ROWS_WHERE(rows, test) \
    ptrdiff_t count = 0; \
    for (ptrdiff_t first = 0; first < (rows); first += 64) { \
        uint64_t bits = 0; \
        for (ptrdiff_t i = first; i < MIN(first + 64, rows); i += TILE) { \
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
    RETURN_ROWS_WHERE(r.x.rows, (BITS(AT(r.residual + i)) ^ BITS(AT(r.residual + i) - AT(rate + i) * step))
                                    & TEST(AT(r.weight + i) > 0));
}

static TARGET ptrdiff_t NAMED(find_near)(const Rows *problem, double radius, ptrdiff_t *found) {
    const Rows r = *problem;
    RETURN_ROWS_WHERE(r.x.rows, TEST(ABS(AT(r.residual + i)) < AT(r.norm + i) * radius) & TEST(AT(r.weight + i) > 0));
}

INLINE Mask NAMED(is_worthwhile)(const Slots *s, ptrdiff_t i, double penalty, double tolerance) {
    const Vec price = CELL(s->loss_price + i) + penalty * CELL(s->penalty_price + i);
    const Vec toll = penalty * CELL(s->cost + i) + tolerance * (1 + CELL(s->edge_length + i));
    return TEST(price - CELL(s->above + i) > toll) | TEST(-price - CELL(s->below + i) > toll);
}

static TARGET ptrdiff_t NAMED(find_worthwhile)(const Slots *slots, double penalty, double tolerance, ptrdiff_t *found) {
    const Slots s = *slots;
    RETURN_ROWS_WHERE(s.rows, NAMED(is_worthwhile)(&s, i + part * LANES, penalty, tolerance));
}

static TARGET int NAMED(copy_within)(double *target, const double *values, ptrdiff_t n, double limit) {
    Mask beyond = BITS(ZERO);
    ptrdiff_t i = 0;
    for (; i + TILE <= n; i += TILE) EACH_PART beyond |= TEST(ABS(AT(target + i) = AT(values + i)) > limit);
    int within = !SIGN_BITS(beyond);
    for (; i < n; i++) within &= !(fabs(target[i] = values[i]) > limit);
    return within;
}

/* exp(x) is 2^k exp(r) with |r| < 0.35, where twelve terms of the series leave an error under 3e-16. */
static TARGET void NAMED(normal_density)(double *values, ptrdiff_t rows, double width) {
    const double inverse = 1 / width, rounder = 6755399441055744.0; /* 1.5 * 2^52: the sum's low bits are k */
    for (ptrdiff_t i = 0; i < rows; i += TILE) EACH_PART {
        const Mask near = TEST(ABS(AT(values + i) * inverse) < 9);
        const Vec u = WHERE(near, AT(values + i) * inverse), x = -0.5 * u * u;
        const Vec shifted = x * 1.4426950408889634 + rounder, k = shifted - rounder;
        const Vec r = x - k * 0.6931471803691238 - k * 1.9082149292705877e-10;
        Vec series = ZERO + 1;
        UNROLL(12) for (int term = 12; term; term--) series = 1 + series * (r * (1.0 / term));
        const Vec power = VALUE(((BITS(shifted) + 1023) & 2047) << 52);
        AT(values + i) = WHERE(near, series * power * (0.3989422804014327 * inverse));
    }
}

#include "draws/draw_kernels.h"
#include "lead_kernels.h"
#include "order_kernels.h"
#include "pair_kernels.h"
#include "path_kernels.h"
#include "recursion_kernels.h"
#if LANES > 1
#include "proposals/single_lanes.h"
#include "proposals/lockstep_kernels.h"
#include "proposals/lockstep_certificate.h"
#include "proposals/scout_kernels.h"
#endif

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
    NAMED(find_worthwhile),
    NAMED(find_low),
    NAMED(keep_between),
    NAMED(weighted_rank),
    NAMED(copy_within),
    NAMED(normal_density),
    NAMED(count_rows),
    NAMED(sum_spans),
    NAMED(rank_draws),
    NAMED(find_levels),
    NAMED(sum_impacts),
    NAMED(pair_round),
    NAMED(sum_paths),
    NAMED(fold),
    NAMED(garch_pass),
    NAMED(dcc_pass),
    NAMED(recursion_terms),
    NAMED(find_negative),
    NAMED(own_products),
    NAMED(own_basis),
    NAMED(lag_products),
    NAMED(lag_scores),
    NAMED(count_common),
#if LANES > 1
    NAMED(propose_bases),
    NAMED(certify_bases),
    NAMED(scout_basis),
#else
    NULL,
    NULL,
    NULL,
#endif
};

#undef PATH
#undef LANES
#undef TARGET
#undef SIGN_BITS
#undef SINGLE_SIGN_BITS
#undef ROOT
#undef LESSER
#undef GREATER
