/* Passes of the GARCH, DCC and CARE recursions over one series. Included once a path, by vector_kernels.h.
 *
 * A recursion waits on its own last step, so the series is folded into as many stretches as there are lanes. Each
 * state is linear: it fades by a constant factor and takes in news. A first, light pass finds what every stretch adds
 * from a start at zero, which gives the true starts; the second does the work. No other series shares the lanes.
 * The few dates that the stretches leave over follow, with all lanes alike. */

static TARGET void NAMED(fold)(const double *values, ptrdiff_t n, double scale, double *folded) {
    const ptrdiff_t steps = n / LANES;
    for (ptrdiff_t t = 0; t < steps; t++)
        UNROLL(8) for (int lane = 0; lane < LANES; lane++) folded[t * LANES + lane] = scale * values[lane * steps + t];
    for (ptrdiff_t i = steps * LANES; i < n; i++) folded[i] = scale * values[i];
}

INLINE double NAMED(last_lane)(Vec v) {
    double lanes[LANES];
    CELL(lanes) = v;
    return lanes[LANES - 1];
}

/* The start of each stretch, from what each adds and from the start of the first. `fading` is over one stretch. */
INLINE Vec NAMED(starts)(Vec added, double first, double fading) {
    double lanes[LANES];
    CELL(lanes) = added;
    for (int lane = 0; lane < LANES; lane++) {
        const double next = lanes[lane] + fading * first;
        lanes[lane] = first, first = next;
    }
    return CELL(lanes);
}

/* Copies each date that is left over into all lanes, and returns their number. */
INLINE ptrdiff_t NAMED(spread_rest)(const double *folded, ptrdiff_t n, double *rest) {
    for (ptrdiff_t t = 0; t < n % LANES; t++) CELL(rest + t * LANES) = ZERO + folded[n - n % LANES + t];
    return n % LANES;
}

/* A likelihood needs only the logarithm of a product. Its exponents are moved out before it can leave the range. */
#define FACTORS_IN_RANGE 16
typedef struct {
    Vec mantissas, exponents;
    Mask unusable; /* in the sign bit */
} NAMED(Product);

INLINE void NAMED(take_factor)(NAMED(Product) *product, Vec factor) {
    product->mantissas *= factor, product->unusable |= BITS(factor);
}

INLINE void NAMED(move_exponents)(NAMED(Product) *product) {
    const double whole = 4503599627370496.0; /* 2^52, whose low bits count in ones */
    const Mask bits = BITS(product->mantissas);
    product->unusable |= ~(TEST(product->mantissas > 1e-300) & TEST(product->mantissas < 1e300));
    product->exponents += VALUE(SHIFTED_DOWN(bits, 52) | BITS(ZERO + whole)) - (whole + 1023);
    product->mantissas = VALUE((bits & INT64_C(0xFFFFFFFFFFFFF)) | BITS(ZERO + 1));
}

/* Over all lanes; infinite unless every factor was positive. */
INLINE double NAMED(logarithm)(NAMED(Product) product) {
    double lanes[LANES], all = 1;
    CELL(lanes) = product.mantissas;
    for (int lane = 0; lane < LANES; lane++) all *= lanes[lane];
    return SIGN_BITS(product.unusable) ? INFINITY : log(all) + 0.6931471805599453 * NAMED(total)(product.exponents);
}

#define EACH_PARAMETER(j, first, count) UNROLL(5) for (int j = (first); j < (count); j++)

/* A likelihood's sums, by lanes, for the parameters from `first` to `count`. */
typedef struct {
    Vec squares, gradient[GARCH_PARAMETERS], outer[GARCH_PARAMETERS][GARCH_PARAMETERS];
    NAMED(Product) product;
} NAMED(Sums);

INLINE void NAMED(clear_sums)(NAMED(Sums) *sums) {
    sums->squares = sums->product.exponents = ZERO;
    sums->product.mantissas = ZERO + 1, sums->product.unusable = BITS(ZERO);
    EACH_PARAMETER(j, 0, GARCH_PARAMETERS) {
        sums->gradient[j] = ZERO;
        EACH_PARAMETER(k, 0, j + 1) sums->outer[j][k] = ZERO;
    }
}

INLINE void NAMED(take_scores)(NAMED(Sums) *sums, const Vec *scores, int first, int count, int with_outer) {
    EACH_PARAMETER(j, first, count) {
        sums->gradient[j] += scores[j];
        if (with_outer) EACH_PARAMETER(k, first, j + 1) sums->outer[j][k] += scores[j] * scores[k];
    }
}

/* The scores are those of twice the loss. Each lane counts for this `share` of a date. */
INLINE void NAMED(add_sums)(const NAMED(Sums) *sums, double share, int first, int count, int with_outer, Scores *out) {
    out->loss += share / 2 * (NAMED(total)(sums->squares) + NAMED(logarithm)(sums->product));
    if (!(out->loss < INFINITY)) out->loss = INFINITY;
    EACH_PARAMETER(j, first, count) {
        out->gradient[j] += share / 2 * NAMED(total)(sums->gradient[j]);
        if (with_outer)
            EACH_PARAMETER(k, first, j + 1)
                out->outer[k][j] = out->outer[j][k] += share / 4 * NAMED(total)(sums->outer[j][k]);
    }
}

/* GJR-GARCH. Without a mean, its parameters begin at OMEGA. */

typedef struct {
    Vec variance, by[GARCH_PARAMETERS];
} NAMED(Garch);

INLINE void NAMED(advance_garch)(NAMED(Garch) *state, const double *x, int first, Vec shock) {
    const Vec fall = WHERE(TEST(shock < 0), shock), rise = shock - fall;
    const Vec loss_square = fall * fall, gain_square = rise * rise;
    if (first == MEAN) state->by[MEAN] = (-2 * x[GAINS] * rise + -2 * x[LOSSES] * fall) + x[BETA] * state->by[MEAN];
    state->by[OMEGA] = 1 + x[BETA] * state->by[OMEGA];
    state->by[GAINS] = gain_square + x[BETA] * state->by[GAINS];
    state->by[LOSSES] = loss_square + x[BETA] * state->by[LOSSES];
    state->by[BETA] = state->variance + x[BETA] * state->by[BETA];
    state->variance = (x[OMEGA] + x[GAINS] * gain_square + x[LOSSES] * loss_square) + x[BETA] * state->variance;
}

INLINE Vec NAMED(shock)(const double *values, const double *x, int first) {
    const Vec value = CELL(values);
    return first == MEAN ? (Vec)(value - x[MEAN]) : value;
}

INLINE NAMED(Garch) NAMED(start_garch)(const GarchPass *pass, const double *folded, ptrdiff_t steps, int first) {
    const double *const x = pass->params, fading = pow(x[BETA], (double)steps);
    NAMED(Garch) state;
    state.variance = ZERO;
    EACH_PARAMETER(j, MEAN, GARCH_PARAMETERS) state.by[j] = ZERO;
    for (ptrdiff_t t = 0; t < steps && LANES > 1; t++)
        NAMED(advance_garch)(&state, x, first, NAMED(shock)(folded + t * LANES, x, first));
    state.variance = NAMED(starts)(state.variance, pass->variance, fading);
    if (steps) state.by[BETA] += steps * pow(x[BETA], steps - 1.0) * state.variance;
    EACH_PARAMETER(j, first, GARCH_PARAMETERS) state.by[j] = NAMED(starts)(state.by[j], pass->by[j], fading);
    return state;
}

INLINE void NAMED(pass_garch)(GarchPass *pass, const double *folded, ptrdiff_t n, const int first, const int with_outer) {
    double rest[LANES * LANES], x[GARCH_PARAMETERS];
    ptrdiff_t steps = n / LANES;
    const double *values = folded;
    NAMED(Garch) state = NAMED(start_garch)(pass, folded, steps, first);
    memcpy(x, pass->params, sizeof x);
    for (int is_rest = 0; is_rest < 2; is_rest++) {
        NAMED(Sums) sums;
        NAMED(clear_sums)(&sums);
        for (ptrdiff_t block = 0; block < steps; block += FACTORS_IN_RANGE) {
            for (ptrdiff_t t = block; t < MIN(block + FACTORS_IN_RANGE, steps); t++) {
                const Vec shock = NAMED(shock)(values + t * LANES, x, first), inverse = 1 / state.variance;
                const Vec ratio = shock * shock * inverse, weight = inverse - inverse * ratio;
                Vec scores[GARCH_PARAMETERS];
                EACH_PARAMETER(j, first, GARCH_PARAMETERS) scores[j] = weight * state.by[j];
                if (first == MEAN) scores[MEAN] -= (shock + shock) * inverse;
                sums.squares += ratio;
                NAMED(take_factor)(&sums.product, state.variance);
                NAMED(take_scores)(&sums, scores, first, GARCH_PARAMETERS, with_outer);
                NAMED(advance_garch)(&state, x, first, shock);
            }
            NAMED(move_exponents)(&sums.product);
        }
        NAMED(add_sums)(&sums, is_rest ? 1.0 / LANES : 1, first, GARCH_PARAMETERS, with_outer, &pass->scores);
        state.variance = ZERO + (pass->variance = NAMED(last_lane)(state.variance));
        EACH_PARAMETER(j, first, GARCH_PARAMETERS) state.by[j] = ZERO + (pass->by[j] = NAMED(last_lane)(state.by[j]));
        steps = NAMED(spread_rest)(folded, n, rest), values = rest;
    }
}

static TARGET void NAMED(garch_pass)(GarchPass *pass, const double *folded, ptrdiff_t n, int has_mean, int with_outer) {
    if (has_mean && with_outer) NAMED(pass_garch)(pass, folded, n, MEAN, 1);
    else if (has_mean) NAMED(pass_garch)(pass, folded, n, MEAN, 0);
    else if (with_outer) NAMED(pass_garch)(pass, folded, n, OMEGA, 1);
    else NAMED(pass_garch)(pass, folded, n, OMEGA, 0);
}

/* DCC. An entry of Q is its target plus a times `news`, the faded sum of the products' distances from that target.
 * `by_b` is the derivative of that sum. */

#define EACH_ENTRY UNROLL(3) for (int entry = 0; entry < Q_ENTRIES; entry++)

typedef struct {
    Vec news[Q_ENTRIES], by_b[Q_ENTRIES];
} NAMED(Dcc);

INLINE void NAMED(advance_dcc)(NAMED(Dcc) *state, double b, double target, Vec u, Vec v) {
    const Vec distances[Q_ENTRIES] = {u * u + -1.0, v * v + -1.0, u * v + -target};
    EACH_ENTRY {
        state->by_b[entry] = state->news[entry] + b * state->by_b[entry];
        state->news[entry] = distances[entry] + b * state->news[entry];
    }
}

INLINE NAMED(Dcc) NAMED(start_dcc)(const FoldedPair *pair, double b, ptrdiff_t steps) {
    const double fading = pow(b, (double)steps);
    NAMED(Dcc) state;
    EACH_ENTRY state.news[entry] = state.by_b[entry] = ZERO;
    for (ptrdiff_t i = 0; i < steps * LANES && LANES > 1; i += LANES)
        NAMED(advance_dcc)(&state, b, pair->target, CELL(pair->first + i), CELL(pair->second + i));
    EACH_ENTRY {
        state.news[entry] = NAMED(starts)(state.news[entry], 0, fading);
        if (steps) state.by_b[entry] += steps * pow(b, steps - 1.0) * state.news[entry];
        state.by_b[entry] = NAMED(starts)(state.by_b[entry], 0, fading);
    }
    return state;
}

/* One date's terms. With D the determinant of Q and P its diagonal's product, 1 - rho^2 is D / P. */
INLINE void NAMED(score_dcc)(const NAMED(Dcc) *state, double a, double target, Vec u, Vec v, NAMED(Sums) *sums) {
    const Vec q11 = 1 + a * state->news[Q11], q22 = 1 + a * state->news[Q22], q12 = target + a * state->news[Q12];
    const Vec diagonal = q11 * q22, determinant = diagonal - q12 * q12, over_both = 1 / (diagonal * determinant);
    const Vec over_diagonal = determinant * over_both, inverse = diagonal * diagonal * over_both;
    const Vec scale = ROOT(diagonal) * over_diagonal, rho = q12 * scale;
    const Vec squares = u * u + v * v, cross = u * v, form = (squares - (rho + rho) * cross) * inverse;
    const Vec weight = inverse * scale * (rho * form - (rho + cross)), pull = q12 * over_diagonal;
    const Vec *const news = state->news, *const by_b = state->by_b;
    const Vec scores[DCC_PARAMETERS] = {
        weight * (news[Q12] + news[Q12] - pull * (news[Q11] * q22 + news[Q22] * q11)),
        a * weight * (by_b[Q12] + by_b[Q12] - pull * (by_b[Q11] * q22 + by_b[Q22] * q11)),
    };
    sums->squares += form - squares;
    NAMED(take_factor)(&sums->product, determinant * over_diagonal);
    NAMED(take_scores)(sums, scores, 0, DCC_PARAMETERS, 1);
}

static TARGET void NAMED(dcc_pass)(const FoldedPair *pair, double a, double b, Scores *out) {
    double rest[2][LANES * LANES];
    ptrdiff_t steps = pair->n / LANES;
    const double *first = pair->first, *second = pair->second, target = pair->target;
    NAMED(Dcc) state = NAMED(start_dcc)(pair, b, steps);
    for (int is_rest = 0; is_rest < 2; is_rest++) {
        NAMED(Sums) sums;
        NAMED(clear_sums)(&sums);
        for (ptrdiff_t block = 0; block < steps; block += FACTORS_IN_RANGE) {
            for (ptrdiff_t t = block; t < MIN(block + FACTORS_IN_RANGE, steps); t++) {
                const Vec u = CELL(first + t * LANES), v = CELL(second + t * LANES);
                NAMED(score_dcc)(&state, a, target, u, v, &sums);
                NAMED(advance_dcc)(&state, b, target, u, v);
            }
            NAMED(move_exponents)(&sums.product);
        }
        NAMED(add_sums)(&sums, is_rest ? 1.0 / LANES : 1, 0, DCC_PARAMETERS, 1, out);
        EACH_ENTRY {
            state.news[entry] = ZERO + NAMED(last_lane)(state.news[entry]);
            state.by_b[entry] = ZERO + NAMED(last_lane)(state.by_b[entry]);
        }
        NAMED(spread_rest)(pair->first, pair->n, rest[0]);
        steps = NAMED(spread_rest)(pair->second, pair->n, rest[1]), first = rest[0], second = rest[1];
    }
}

/* CARE and CAViaR: the design that is linear at one persistence. */

#define TINY 1e-200 /* for speed: it keeps long runs of zeros out of the slow subnormal numbers */
#define EACH_OF(j, count) UNROLL(4) for (int j = 0; j < (count); j++)

/* Gives a date's row, and takes in its value. The state is the faded sums of ones, of sizes (or of gains, and of
 * losses), and last what remains of the first level. */
INLINE void NAMED(advance_terms)(Vec *state, const int columns, double persistence, Vec value, Vec *row) {
    const Vec loss = WHERE(TEST(value < 0), -value);
    EACH_OF(j, columns - 1) row[j] = state[j];
    row[columns - 1] = value - state[columns - 1];
    state[0] = 1 + persistence * state[0];
    state[1] = ((columns == 4 ? (Vec)(value + loss) : ABS(value)) + TINY) + persistence * state[1];
    if (columns == 4) state[2] = (loss + TINY) + persistence * state[2];
    state[columns - 1] = TINY + persistence * state[columns - 1];
}

INLINE void NAMED(fill_terms)(const Tiles x, const int columns, const double *folded, ptrdiff_t n, double persistence,
                              double first_level, double *gram) {
    const ptrdiff_t whole = n - n % LANES;
    const double fading = pow(persistence, (double)(n / LANES));
    Vec state[4], row[4], products[4][4];
    EACH_OF(j, columns) {
        state[j] = ZERO;
        EACH_OF(k, j + 1) products[j][k] = ZERO;
    }
    for (ptrdiff_t i = 0; i < whole && LANES > 1; i += LANES)
        NAMED(advance_terms)(state, columns, persistence, CELL(folded + i), row);
    EACH_OF(j, columns) state[j] = NAMED(starts)(state[j], j == columns - 1 ? first_level : 0, fading);
    for (ptrdiff_t i = 0; i < whole; i += LANES) {
        NAMED(advance_terms)(state, columns, persistence, CELL(folded + i), row);
        EACH_OF(j, columns) {
            CELL(row_start(&x, i) + j * TILE) = row[j];
            EACH_OF(k, j + 1) products[j][k] += row[j] * row[k];
        }
    }
    EACH_OF(j, columns) EACH_OF(k, j + 1) gram[j * columns + k] = NAMED(total)(products[j][k]);
    for (ptrdiff_t i = whole; i < x.rows; i++) {
        double *const entries = row_start(&x, i);
        if (i < n) NAMED(advance_terms)(state, columns, persistence, ZERO + folded[i], row);
        EACH_OF(j, columns) {
            entries[j * TILE] = i < n ? NAMED(last_lane)(row[j]) : 0;
            EACH_OF(k, j + 1) gram[j * columns + k] += entries[j * TILE] * entries[k * TILE];
        }
    }
    EACH_OF(j, columns) EACH_OF(k, j) gram[k * columns + j] = gram[j * columns + k];
}

static TARGET void NAMED(recursion_terms)(const Tiles *x, const double *folded, ptrdiff_t n, double persistence,
                                          double first_level, double *gram) {
    if (x->columns == 4) NAMED(fill_terms)(*x, 4, folded, n, persistence, first_level, gram);
    else NAMED(fill_terms)(*x, 3, folded, n, persistence, first_level, gram);
}

INLINE Mask NAMED(is_negative)(const double *rows, ptrdiff_t columns, const double *v) {
    Vec product = CELL(rows) * v[0];
    UNROLL(4) for (ptrdiff_t j = 1; j < columns; j++) product += CELL(rows + j * TILE) * v[j];
    return TEST(product < 0);
}

INLINE ptrdiff_t NAMED(list_negative)(const Tiles x, const ptrdiff_t columns, const double *v, ptrdiff_t *found) {
    RETURN_ROWS_WHERE(x.rows, NAMED(is_negative)(row_start(&x, i) + part * LANES, columns, v));
}

/* The widths of CARE keep `v` in registers. */
static TARGET ptrdiff_t NAMED(find_negative)(const Tiles *x, const double *v, ptrdiff_t *found) {
    if (x->columns == 3) return NAMED(list_negative)(*x, 3, v, found);
    if (x->columns == 4) return NAMED(list_negative)(*x, 4, v, found);
    return NAMED(list_negative)(*x, x->columns, v, found);
}
