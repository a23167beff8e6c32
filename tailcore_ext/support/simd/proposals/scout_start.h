/* Copies in the scout's responses, in units of their quartile range, and brings its plane near the optimum. Included
 * by scout_kernels.h. */

/* These change speed only. */
#define RESPONSE_SAMPLE 24 /* rows, for the quartiles */
#define FURTHEST 1e6f      /* units, for a response; and times the usual one, for a weight */
/* Stale prices put many responses on the plane of zero. They are scattered by up to JITTER, so that none is a tie.
 * If the plane must move several times as far, zero is not the optimum. */
#define JITTER 1e-5f
#define JITTERS_FROM_ZERO 3
#define CLIP 6.0f            /* responses and residuals count up to so many units in the first guess */
#define LOGISTIC_SIZE 1.386f /* the mean size of a logistic variable, whose quantiles are the first guess */
#define NEAR_MEDIAN 0.06f    /* spreads: for a level this near to a half, least squares is start enough */
#define SHIFT_STEP 0.6f      /* spreads, by which the guess moves while its level misses by more than ... */
#define NEAR_LEVEL 0.7f      /* ... this, in log odds */
#define MOST_SHIFTS 6
#define RIDGE 0.08f /* of the Hessian's mean diagonal, for directions that no near row speaks for */
#define MOST_NEWTON_STEPS 10
#define SHORT_STEP 0.3f /* radii: a shorter Newton step is not worth a pass */
#define LONG_STEP 4.0f  /* and a longer one outdates the Hessian */
/* From so many columns, and up to so many rows a column, gradient steps take the place of Newton's. They start at so
 * many mean residuals, keep a share of the step before, and shrink by a factor. */
#define DESCENT_COLUMNS 32
#define DESCENT_ROWS_PER_COLUMN 60
#define FIRST_DESCENT 2.5f
#define MOMENTUM 0.6f
#define DESCENT_DECAY 0.9f
#define GRADIENT_STEPS 30

#define FRACTION_BITS 0x7FFFFF /* of a float */

/* The middle of the responses, their quartile range or failing that their mean size, and the mean weight. */
#define Units NAMED(Units)
typedef struct {
    double centre, response, weight;
} Units;

INLINE Units NAMED(sample_units)(const Rows *problem) {
    double sample[RESPONSE_SAMPLE], scratch[RESPONSE_SAMPLE], sizes = 0, weights = 0;
    ptrdiff_t count = 0;
    for (ptrdiff_t i = 0; i < RESPONSE_SAMPLE; i++) {
        const ptrdiff_t row = (2 * i + 1) * problem->x.rows / (2 * RESPONSE_SAMPLE);
        if (problem->weight[row] > 0) sizes += fabs(sample[count++] = problem->y[row]), weights += problem->weight[row];
    }
    Units units = {0, 0, 0};
    if (count) {
        const double low = NAMED(weighted_rank)(sample, NULL, count, 0.25 * count, scratch);
        const double high = NAMED(weighted_rank)(sample, NULL, count, 0.75 * count, scratch);
        units.centre = (low + high) / 2, units.response = high > low ? high - low : sizes / count;
        units.weight = weights / count;
    }
    return units;
}

INLINE void NAMED(copy_rows)(Scout *s, const Rows *problem, Units units) {
    const Rows r = *problem;
    const Blocks b = s->all;
    const double per_response = 1 / units.response, per_weight = 1 / units.weight;
    float *const y = s->y;
    for (ptrdiff_t i = 0; i < r.x.rows; i++) y[i] = (float)(r.y[i] * per_response);
    for (ptrdiff_t i = 0; i < r.x.rows; i++) b.weight[i] = (float)(r.weight[i] * per_weight);
    for (ptrdiff_t i = 0; i < r.x.rows; i++) b.norm[i] = (float)r.norm[i];
    for (ptrdiff_t i = r.x.rows; i < b.rows; i++) y[i] = b.weight[i] = b.norm[i] = 0;
}

/* Bounds the rows, and scatters responses of zero. Returns the weight of those if the level falls among them, or 0. */
INLINE float NAMED(tame_rows)(Scout *s) {
    const Blocks b = s->all;
    float *const y = s->y;
    Singles below = ALL(0), zeros = ALL(0), total = ALL(0), scattered = ALL(0);
    /* Each lane steps through the fractions of the floats from one to two, at a pace of its own. */
    for (int lane = 0; lane < WIDTH; lane++) scattered[lane] = (float)(nudge(lane, 1) / NUDGE);
    const Picks pace = SINGLE_BITS(scattered) & FRACTION_BITS;
    for (ptrdiff_t i = 0; i < b.rows; i += WIDTH) {
        const Singles value = GREATER(LESSER(FLOATS(y + i), ALL(FURTHEST)), ALL(-FURTHEST));
        const Singles weight = FLOATS(b.weight + i) = LESSER(FLOATS(b.weight + i), ALL(FURTHEST));
        scattered = SINGLE_VALUE(((SINGLE_BITS(scattered) + pace) & FRACTION_BITS) | SINGLE_BITS(ALL(1)));
        FLOATS(y + i) = PICK(value == 0, (scattered - 1.5f) * (2 * JITTER), value);
        FLOATS(b.norm + i) = ONLY(weight > 0, FLOATS(b.norm + i));
        below += ONLY(value < 0, weight), zeros += ONLY(value == 0, weight), total += weight;
    }
    const float tied = NAMED(single_total)(zeros);
    const float short_by = s->tau * NAMED(single_total)(total) - NAMED(single_total)(below);
    return 0 < short_by && short_by < tied ? tied : 0;
}

/* With logf, a wheel would need glibc 2.27. */
INLINE float NAMED(log_odds)(float share) { return (float)log(share / (1 - share)); }

/* Surveys the plane. Returns the log odds of the level less those of the share below the plane. */
static TARGET float NAMED(survey_level)(Scout *s, float *mean_residual) {
    const Blocks b = s->all;
    Singles sizes = ALL(0), below = ALL(0), weights = ALL(0);
    NAMED(survey)(s);
    for (ptrdiff_t i = 0; i < b.rows; i += 2 * WIDTH) { /* half of the rows are enough */
        const Singles weight = FLOATS(b.weight + i), residual = FLOATS(b.residual + i);
        sizes += weight * LESSER(SIZE(residual), ALL(CLIP)), below += ONLY(residual < 0, weight), weights += weight;
    }
    const float total = NAMED(single_total)(weights);
    *mean_residual = NAMED(single_total)(sizes) / total;
    const float share = (NAMED(single_total)(below) + 2 * s->tau) / (total + 2); /* never quite 0 or 1 */
    return NAMED(log_odds)(s->tau) - NAMED(log_odds)(share);
}

/* A location-scale fit: least squares, moved by so many spreads that about the right share of the rows is below.
 * Returns the mean size of the residuals. */
INLINE float NAMED(guess_plane)(Scout *s, float centre) {
    float *const spread = s->step, mean_residual, low = -NEVER, high = NEVER, shift = 0;
    float next = NAMED(log_odds)(s->tau) / LOGISTIC_SIZE;
    NAMED(sum_rows)(s, SUM_RESPONSES, centre, CLIP, s->plane);
    if (fabsf(next) < NEAR_MEDIAN) {
        NAMED(survey_level)(s, &mean_residual);
        return mean_residual;
    }
    NAMED(sum_rows)(s, SUM_SIZES, 0, CLIP, spread);
    for (int attempt = 0; attempt < MOST_SHIFTS; attempt++) {
        NAMED(add_singles)(s->plane, spread, next - shift, s->slots);
        shift = next;
        const float miss = NAMED(survey_level)(s, &mean_residual);
        if (!(fabsf(miss) > NEAR_LEVEL)) break;
        if (miss > 0) low = shift;
        else high = shift;
        next = low > -NEVER && high < NEVER ? (low + high) / 2 : shift + copysignf(SHIFT_STEP, miss);
    }
    return mean_residual;
}

/* The near rows are a uniform kernel around the plane, so they estimate the Hessian. */
static TARGET void NAMED(invert_hessian)(Scout *s) {
    const Blocks b = s->near;
    const ptrdiff_t p = s->p, slots = s->slots;
    float *const hessian = s->hessian, trace = 0;
    for (ptrdiff_t i = 0; i < b.rows; i += WIDTH)
        FLOATS(s->density + i) = SIZE(FLOATS(b.weight + i)) / (FLOATS(b.norm + i) * (2 * s->radius));
    memset(hessian, 0, p * slots * sizeof(float));
    EACH_COLUMN(j) {
        for (ptrdiff_t first = 0; first <= j; first += CHAINS) {
            Singles sum[CHAINS];
            ptrdiff_t other[CHAINS];
            EACH_CHAIN sum[k] = ALL(0), other[k] = MIN(first + k, j);
            for (ptrdiff_t i = 0; i < b.rows; i += WIDTH) {
                const float *const x = NAMED(row_of)(&b, i);
                const Singles scaled = FLOATS(x + j * SCOUT_BLOCK) * FLOATS(s->density + i);
                EACH_CHAIN sum[k] += scaled * FLOATS(x + other[k] * SCOUT_BLOCK);
            }
            EACH_CHAIN hessian[j * slots + other[k]] = hessian[other[k] * slots + j] = NAMED(single_total)(sum[k]);
        }
        trace += hessian[j * slots + j];
    }
    NAMED(reset_inverse)(s);
    EACH_COLUMN(j) {
        /* Scaled to a diagonal of about one, as the step loses digits to a larger pivot. */
        float *const row = hessian + j * slots;
        row[j] += RIDGE * trace / p;
        for (ptrdiff_t i = 0; i < slots; i += WIDTH) FLOATS(row + i) *= ALL(p / trace);
        NAMED(read_edge)(s, j, 1, s->step);
        NAMED(replace_row)(s, j, 1, row, UNPRICED);
    }
    for (ptrdiff_t i = 0; i < slots / WIDTH * DEPTH(p); i++) s->inverse[i] *= ALL(p / trace);
}

/* BFGS: the gradient fell by `change` along `step`, and `curvature` is their product. */
INLINE void NAMED(learn_curvature)(Scout *s, float curvature) {
    float *const bent = s->loading;
    NAMED(apply_inverse)(s, s->change, bent);
    const float half = 0.5f + 0.5f * NAMED(single_dot)(s->change, bent, s->slots) / curvature;
    NAMED(add_singles)(bent, s->step, -half, s->slots);
    NAMED(update_inverse)(s, 1 / curvature, bent, s->step, UNPRICED);
    NAMED(update_inverse)(s, 1 / curvature, s->step, bent, UNPRICED);
}

/* Newton steps from a surveyed plane to another, which may be no longer than `longest`. True if they converged. */
static TARGET int NAMED(approach)(Scout *s, ptrdiff_t kept, float longest) {
    const ptrdiff_t slots = s->slots;
    int outdated = 1;
    for (int steps = 0; steps < MOST_NEWTON_STEPS; steps++) {
        if (outdated) {
            if (!NAMED(gather_near)(s, kept)) return 0;
            NAMED(invert_hessian)(s);
        }
        NAMED(apply_inverse)(s, s->gradient, s->step);
        const float seen = NAMED(in_radii)(s, s->step);
        if (seen < SHORT_STEP) return 1;
        const float fall = NAMED(single_dot)(s->step, s->gradient, slots);
        memcpy(s->change, s->gradient, slots * sizeof(float));
        NAMED(add_singles)(s->plane, s->step, 1, slots);
        if (!(NAMED(single_dot)(s->plane, s->plane, slots) < longest * longest)) return 0;
        NAMED(survey)(s);
        NAMED(add_singles)(s->change, s->gradient, -1, slots);
        const float curvature = NAMED(single_dot)(s->step, s->change, slots);
        if (curvature > 2 * fall) { /* the loss has probably risen, so go back to the lowest point of a parabola */
            NAMED(add_singles)(s->plane, s->step, fall / curvature - 1, slots);
            NAMED(survey)(s);
        }
        outdated = seen > LONG_STEP || !(curvature > 0);
        if (!outdated) NAMED(learn_curvature)(s, curvature);
    }
    return 0;
}

/* Shrinking steps down the gradient. A wide design has too few rows near the plane for a Hessian, but its columns
 * are orthonormal. */
INLINE void NAMED(descend)(Scout *s, float mean_residual) {
    float size = FIRST_DESCENT * mean_residual;
    memset(s->step, 0, s->slots * sizeof(float));
    for (int steps = 0; steps < GRADIENT_STEPS; steps++, size *= DESCENT_DECAY) {
        NAMED(add_singles)(s->step, s->step, MOMENTUM - 1, s->slots);
        NAMED(add_singles)(s->step, s->gradient, size, s->slots);
        NAMED(add_singles)(s->plane, s->step, 1, s->slots);
        NAMED(survey)(s);
    }
}

/* Leaves a surveyed plane near the optimum, and a guess at the radius of `kept` rows. False if it gives up. */
INLINE int NAMED(find_start)(Scout *s, const Rows *problem, ptrdiff_t kept) {
    const Units units = NAMED(sample_units)(problem);
    const float rows = (float)s->all.rows, radius_per_residual = kept / sqrtf(rows * s->p);
    if (!(units.response > 0)) return 0;
    NAMED(copy_rows)(s, problem, units);
    if (NAMED(tame_rows)(s) > kept / 2) {
        s->radius = JITTER * radius_per_residual;
        NAMED(survey)(s);
        if (NAMED(approach)(s, kept, JITTERS_FROM_ZERO * JITTER * sqrtf(rows))) return 1;
    }
    const float mean_residual = NAMED(guess_plane)(s, (float)(units.centre / units.response));
    s->radius = mean_residual * radius_per_residual;
    if (s->p < DESCENT_COLUMNS || rows > DESCENT_ROWS_PER_COLUMN * s->p) return NAMED(approach)(s, kept, sqrtf(NEVER));
    NAMED(descend)(s, mean_residual);
    return 1;
}
