/* Every C kernel on every path that the processor has, against plain loops. It needs no Python, so that it runs
 * under emulators and with compilers that cannot build the package. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "vector_types.h"

enum { N = 416, P = 7, SERIES = 70, DEPTH = 3 * ROUND, COMMON_ROWS = 9 };

static double plain[N][P], tiled[N * P], y[N], weight[N], norm[N], residual[N], out[N], v[P];
static int passed, failed;

static double uniform(void) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (double)(state >> 11) / 9007199254740992.0;
}

static void expect(const Kernels *ops, const char *kernel, double error) {
    if (error < 1e-10) passed++;
    else failed++, printf("%s on the %s path is off by %g\n", kernel, ops->name, error);
}

static double fitted(int i) {
    double sum = 0;
    for (int j = 0; j < P; j++) sum += plain[i][j] * v[j];
    return sum;
}

static Rows new_problem(void) {
    const Rows rows = {{tiled, N, P, P * TILE}, norm, y, weight, residual};
    for (int j = 0; j < P; j++) v[j] = uniform() - 0.5;
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < P; j++) row_start(&rows.x, i)[j * TILE] = plain[i][j] = uniform() - 0.5;
        y[i] = uniform() - 0.5, weight[i] = i % 5, residual[i] = i % 97 ? 1 : PARKED;
    }
    return rows;
}

/* How far the tiles and their norms are from `plain`. */
static double matrix_error(const Tiles *x) {
    double error = 0;
    for (int i = 0; i < N; i++) {
        double squares = 0;
        for (int j = 0; j < P; j++)
            error += fabs(row_start(x, i)[j * TILE] - plain[i][j]), squares += plain[i][j] * plain[i][j];
        error += fabs(norm[i] - sqrt(squares));
    }
    return error;
}

static void check_algebra(const Kernels *ops) {
    const Rows rows = new_problem();
    double error = 0, lower[P * P];
    ops->multiply(&rows.x, v, out);
    for (int i = 0; i < N; i++) error += fabs(out[i] - fitted(i));
    expect(ops, "multiply", error);

    ops->subtract_multiple(out, y, 3, N), error = 0;
    for (int i = 0; i < N; i++) error += fabs(out[i] - fitted(i) + 3 * y[i]);
    expect(ops, "subtract_multiple", error);

    ops->multiply_transposed(&rows.x, y, out), error = 0;
    for (int j = 0; j < P; j++) {
        for (int i = 0; i < N; i++) out[j] -= plain[i][j] * y[i];
        error += fabs(out[j]);
    }
    expect(ops, "multiply_transposed", error);

    ops->gram(&rows.x, weight, out), error = 0;
    for (int k = 0; k < P * P; k++) {
        for (int i = 0; i < N; i++) out[k] -= weight[i] * plain[i][k / P] * plain[i][k % P];
        error += fabs(out[k]);
    }
    expect(ops, "gram", error);

    ops->row_norms(&rows.x, norm);
    expect(ops, "row_norms", matrix_error(&rows.x));

    ops->subtract_outer(&rows.x, y, v, norm);
    for (int k = 0; k < N * P; k++) plain[k / P][k % P] -= y[k / P] * v[k % P];
    expect(ops, "subtract_outer", matrix_error(&rows.x));

    for (int k = 0; k < P * P; k++) lower[k] = uniform() + 2 * (k / P == k % P);
    ops->divide_by_triangle(&rows.x, lower, P, norm);
    for (int i = 0; i < N; i++)
        for (int j = 0; j < P; j++) {
            for (int k = 0; k < j; k++) plain[i][j] -= plain[i][k] * lower[j * P + k];
            plain[i][j] /= lower[j * P + j];
        }
    expect(ops, "divide_by_triangle", matrix_error(&rows.x));
}

/* The number of ways in which `found` differs from the rows that are `wanted`. */
static int list_error(const ptrdiff_t *found, ptrdiff_t count, const int *wanted) {
    int next = 0, error = count == 0;
    for (int i = 0; i < N; i++)
        if (wanted[i]) error += next >= count || found[next] != i, next++;
    return error + (next != count);
}

static void check_passes(const Kernels *ops) {
    const Rows rows = new_problem();
    ptrdiff_t found[N], present;
    int wanted[N];
    double gradient[P], error = 0;
    y[3] = fitted(3), residual[3] = -1;
    ops->row_norms(&rows.x, norm);
    Totals totals = ops->evaluate(&rows, v, 0.3, 1e-12, gradient);
    for (int i = 0; i < N; i++) {
        const double u = i == 3 ? -1e-140 : y[i] - fitted(i), pull = i % 97 ? weight[i] * (0.3 - (u < 0)) : 0;
        error += i % 97 ? fabs(residual[i] - u) + ((residual[i] < 0) != (u < 0)) : residual[i] != PARKED;
        totals.objective -= pull * u, totals.mass -= fabs(pull) * norm[i];
        for (int j = 0; j < P; j++) gradient[j] -= pull * plain[i][j];
    }
    for (int j = 0; j < P; j++) error += fabs(gradient[j]);
    expect(ops, "evaluate", error + fabs(totals.objective) + fabs(totals.mass));

    ops->rates_of_change(&rows, v, 0.1, out), error = 0;
    for (int i = 0; i < N; i++) error += fabs(out[i] - (fabs(fitted(i)) > 0.1 * norm[i] ? fitted(i) : 0));
    expect(ops, "rates_of_change", error);

    for (int i = 0; i < N; i++) wanted[i] = weight[i] > 0 && (residual[i] < 0) != (residual[i] - 2 * y[i] < 0);
    expect(ops, "find_crossings", list_error(found, ops->find_crossings(&rows, y, 2, found), wanted));

    for (int i = 0; i < N; i++) wanted[i] = weight[i] > 0 && fabs(residual[i]) < 0.2 * norm[i];
    expect(ops, "find_near", list_error(found, ops->find_near(&rows, 0.2, found), wanted));

    const Slots slots = {N, y, out, norm, weight, norm, weight};
    for (int i = 0; i < N; i++) {
        const double price = y[i] + 9 * out[i];
        wanted[i] = fmax(price - norm[i], -price - weight[i]) > 9 * norm[i] - 5 * (1 + weight[i]);
    }
    expect(ops, "find_worthwhile", list_error(found, ops->find_worthwhile(&slots, 9, -5, found), wanted));

    y[5] = y[N - 2] = NAN;
    for (int i = 0; i < N; i++) wanted[i] = !isnan(y[i]) && y[i] <= -0.2;
    error = list_error(found, ops->find_low(y, N, -0.2, found, &present), wanted);
    expect(ops, "find_low", error + (present != N - 2));

    error = !ops->copy_within(out, y, N - 3, 0.5) + (memcmp(out, y, (N - 3) * sizeof(double)) != 0);
    y[40] = -0.6;
    expect(ops, "copy_within", error + ops->copy_within(out, y, N - 3, 0.5));
}

static void check_selection(const Kernels *ops) {
    static double scratch[2 * N];
    ptrdiff_t below, kept = 0;
    double error = 0;
    new_problem();
    const ptrdiff_t count = ops->keep_between(y, N - 3, -0.1, 0.2, out, &below);
    for (int i = 0; i < N - 3; i++) {
        below -= y[i] < -0.1;
        if (y[i] >= -0.1 && y[i] <= 0.2) error += out[kept++] != y[i];
    }
    expect(ops, "keep_between", error + (kept != count) + (below != 0));

    /* The answer is the least value at which the gains reach what is needed. Rounding makes ties. */
    error = 0;
    for (int i = 0; i < N; i++) y[i] = floor(100 * y[i]), weight[i] += 1;
    for (int n = 1; n <= N; n += 83)
        for (int weighted = 0; weighted < 2; weighted++) {
            const double needed = 0.4 * n, value = ops->weighted_rank(y, weighted ? weight : NULL, n, needed, scratch);
            double under = 0, up_to = 0;
            for (int i = 0; i < n; i++) {
                const double gain = weighted ? weight[i] : 1;
                under += gain * (y[i] < value), up_to += gain * (y[i] <= value);
            }
            error += !(under < needed && needed <= up_to);
        }
    expect(ops, "weighted_rank", error);

    memcpy(out, y, sizeof y), error = 0;
    ops->normal_density(out, N, 4);
    for (int i = 0; i < N; i++) error += fabs(out[i] - exp(-y[i] * y[i] / 32) / sqrt(32 * acos(-1)));
    expect(ops, "normal_density", error);
}

/* On a constant, the basis is the row at the quantile. Only some of the rows are kept for the pivots. */
static void check_lockstep(const Kernels *ops) {
    enum { ROWS = 6 * TILE, KEPT = 4 * BUNCH, TABLE = ROWS * TILE };
    static float x[ROWS], nearness[ROWS], responses[TABLE], room[2 * TABLE + TILE + BATCH_WORK(ROWS, 1, KEPT) + 8];
    float *const residuals = room + -(uintptr_t)room % 32 / sizeof(float), *const weights = residuals + TABLE;
    const Batch batch = {TILE, ROWS, 1, 4, KEPT, 1, x, nearness, residuals, weights, weights + TABLE, weights + TABLE + TILE};
    ptrdiff_t basis[TILE];
    int error = 0;
    if (!ops->propose_bases) return;
    for (int i = 0; i < ROWS; i++) x[i] = (float)(1 / sqrt(ROWS)), nearness[i] = 1;
    for (int k = 0; k < TABLE; k++) residuals[k] = responses[k] = (float)uniform(), weights[k] = 1;
    ops->propose_bases(&batch, 0.3, basis);
    for (int lane = 0; lane < TILE; lane++) {
        int below = 0;
        for (int i = 0; i < ROWS && basis[lane] >= 0; i++)
            below += responses[i * TILE + lane] < responses[basis[lane] * TILE + lane];
        error += below != (int)(0.3 * ROWS);
    }
    expect(ops, "propose_bases", error);
}

/* On a constant again. Every other lane is given the row at the quantile, and the rest its neighbour in size. */
static void check_lane_certificate(const Kernels *ops) {
    enum { ROWS = 2 * TILE, RANK = 9 };
    static double x[ROWS], responses[ROWS * TILE], weights[ROWS * TILE], room[LANE_FITS_WORK(1) + 4];
    double plane[TILE], objective[TILE], error = 0;
    const LaneFits fits = {{x, ROWS, 1, TILE}, x, responses, weights, plane, objective,
                           room + -(uintptr_t)room % 32 / sizeof(double)};
    ptrdiff_t basis[TILE];
    if (!ops->certify_bases) return;
    for (int i = 0; i < ROWS; i++) x[i] = 1;
    for (int k = 0; k < ROWS * TILE; k++) responses[k] = k, weights[k] = 1;
    for (int lane = 0; lane < TILE; lane++) basis[lane] = RANK + lane % 2;
    error += ops->certify_bases(&fits, TILE, 0.3, basis) != 0x5555;
    for (int lane = 0; lane < TILE; lane += 2) {
        for (int i = 0; i < ROWS; i++) objective[lane] -= (i - RANK) * TILE * (0.3 - (i < RANK));
        error += fabs(plane[lane] - (RANK * TILE + lane)) + fabs(objective[lane]);
    }
    expect(ops, "certify_bases", error);
}

/* The responses are above and below a known plane in pairs with the same row, so that it is the median's optimum. */
static void check_scout(const Kernels *ops) {
    enum { ROWS = 7 * SCOUT_BLOCK, FIRST_PAIR = TILE };
    static float room[ROWS * (2 * P + 11) + 1024];
    const Scouting space = {ROWS, P, ROWS, SCOUT_BLOCK, 0, room + -(uintptr_t)room % 32 / sizeof(float)};
    const Rows rows = new_problem();
    ptrdiff_t basis[P];
    int error = (ptrdiff_t)(sizeof room / sizeof(float)) < SCOUT_WORK(ROWS, P, ROWS) + 8;
    if (!ops->scout_basis) return;
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < P; j++) row_start(&rows.x, i)[j * TILE] = plain[i < FIRST_PAIR ? i : i & ~1][j] / sqrt(N / 12);
        y[i] = i < FIRST_PAIR ? 0 : (i % 2 ? 1 : -1) * uniform(), weight[i] = i < P || i >= FIRST_PAIR;
        for (int j = 0; j < P; j++) y[i] += row_start(&rows.x, i)[j * TILE] * v[j];
    }
    ops->row_norms(&rows.x, norm);
    error += !ops->scout_basis(&rows, &space, 0.5, basis);
    for (int j = 0; j < P && !error; j++) error += basis[j] >= P;
    for (int i = FIRST_PAIR; i < N; i++) error += residual[i] != (i % 2 ? 1 : -1);
    expect(ops, "scout_basis", error);
}

static double path_sum(PathModel m, const double *shocks, int days) {
    double sum = 0;
    for (int day = 0; day < days; day++) {
        double value = shocks[day * PATH_GROUP] * m.scale;
        sum += value;
        if (m.blended) value = fmax(fmin(value, LARGEST_SHOCK * m.average), -LARGEST_SHOCK * m.average);
        const double power = pow(fabs(value), 1.5), news = power * (value < 0 ? LOSS_WEIGHT : 2 - LOSS_WEIGHT);
        m.fast += (1 - FAST_DECAY) * (news - m.fast), m.slow += (1 - SLOW_DECAY) * (news - m.slow);
        m.mass = LONG_DECAY * m.mass + 1, m.usual += (power - m.usual) / m.mass;
        m.average = pow(FAST_SHARE * m.fast + SLOW_SHARE * m.slow + (1 - FAST_SHARE - SLOW_SHARE) * m.usual, 2.0 / 3);
        m.variance = m.omega + (value < 0 ? m.losses : m.gains) * value * value + m.beta * m.variance;
        m.scale = m.blended ? m.on_garch * sqrt(m.variance) + m.on_averages * m.average : sqrt(m.variance);
    }
    return sum;
}

static void check_paths(const Kernels *ops) {
    enum { DAYS = 5, PATHS = 2 * PATH_GROUP };
    static double shocks[DAYS * PATHS];
    for (int k = 0; k < DAYS * PATHS; k++) shocks[k] = (k % 50 ? 4 : 60) * (uniform() - 0.5);
    for (int blended = 0; blended < 2; blended++) {
        const PathModel model = {blended, 0.02, 1e-5, 0.03, 0.1, 0.9, 4e-4, 3e-3, 2e-3, 1e-3, 300, 0.017, 0.3, 0.7};
        double error = 0;
        ops->sum_paths(&model, shocks, DAYS, PATHS, out);
        for (int i = 0; i < PATHS; i++)
            error += fabs(out[i] - path_sum(model, shocks + i / PATH_GROUP * DAYS * PATH_GROUP + i % PATH_GROUP, DAYS));
        expect(ops, "sum_paths", error);
    }
}

/* The likelihoods by plain loops. Their derivatives are checked against differences, in tests/filters. */
static double garch_loss(const double *x, int n, double *variance) {
    double loss = 0;
    for (int t = 0; t < n; t++) {
        const double shock = y[t] - x[MEAN];
        loss += (log(*variance) + shock * shock / *variance) / 2;
        *variance = x[OMEGA] + x[shock < 0 ? LOSSES : GAINS] * shock * shock + x[BETA] * *variance;
    }
    return loss;
}

static double dcc_loss(const double *u, const double *w, int n, double target, double a, double b) {
    double loss = 0, q11 = 1, q22 = 1, q12 = target;
    for (int t = 0; t < n; t++) {
        const double rho = q12 / sqrt(q11 * q22), squares = u[t] * u[t] + w[t] * w[t];
        loss += (log(1 - rho * rho) + (squares - 2 * rho * u[t] * w[t]) / (1 - rho * rho) - squares) / 2;
        q11 = 1 - a - b + a * u[t] * u[t] + b * q11, q22 = 1 - a - b + a * w[t] * w[t] + b * q22;
        q12 = (1 - a - b) * target + a * u[t] * w[t] + b * q12;
    }
    return loss;
}

/* The rows come in the folded order, which is found by folding their numbers. */
static double terms_error(const Kernels *ops, const double *folded, int n, int columns) {
    static double order[N], numbers[N];
    const Tiles x = {tiled, N, columns, columns * TILE};
    double gram[16], error = 0, ones = 0, gains = 0, losses = 0, memory = -0.4;
    for (int t = 0; t < n; t++) {
        plain[t][0] = ones, plain[t][1] = columns == 4 ? gains : gains + losses, plain[t][2] = losses;
        plain[t][columns - 1] = y[t] - memory, numbers[t] = t;
        ones = 1 + 0.97 * ones, memory *= 0.97;
        gains = fmax(y[t], 0) + 0.97 * gains, losses = fmax(-y[t], 0) + 0.97 * losses;
    }
    ops->fold(numbers, n, 1, order);
    ops->recursion_terms(&x, folded, n, 0.97, -0.4, gram);
    for (int i = 0; i < N; i++)
        for (int j = 0; j < columns; j++) error += fabs(row_start(&x, i)[j * TILE] - (i < n ? plain[(int)order[i]][j] : 0));
    for (int k = 0; k < columns * columns; k++) {
        for (int t = 0; t < n; t++) gram[k] -= plain[t][k / columns] * plain[t][k % columns];
        error += fabs(gram[k]) / (100 * n);
    }
    return error;
}

static void check_recursions(const Kernels *ops) {
    static double folded[2][N];
    const Rows rows = new_problem();
    ptrdiff_t found[N];
    int wanted[N];
    for (int i = 0; i < N; i++) wanted[i] = fitted(i) < 0, out[i] = y[i] + uniform() - 0.5;
    expect(ops, "find_negative", list_error(found, ops->find_negative(&rows.x, v, found), wanted));
    /* From fewer dates than lanes to many, with every number of them left over. */
    for (int n = 1; n <= N; n += 51) {
        ops->fold(y, n, 1, folded[0]), ops->fold(out, n, 1, folded[1]);
        for (int has_mean = 0; has_mean < 2; has_mean++) {
            GarchPass pass = {{0.02 * has_mean, 0.01, 0.03, 0.1, 0.9}, 0.2, {0}, {0, {0}, {{0}}}};
            double variance = pass.variance;
            const double loss = garch_loss(pass.params, n, &variance);
            ops->garch_pass(&pass, folded[0], n, has_mean, n % 2);
            expect(ops, "garch_pass", fabs(pass.scores.loss - loss) + fabs(pass.variance - variance));
        }
        const FoldedPair pair = {folded[0], folded[1], n, 0.6};
        Scores scores = {0, {0}, {{0}}};
        ops->dcc_pass(&pair, 0.04, 0.95, &scores);
        expect(ops, "dcc_pass", fabs(scores.loss - dcc_loss(y, out, n, 0.6, 0.04, 0.95)));
        expect(ops, "recursion_terms", terms_error(ops, folded[0], n, 3) + terms_error(ops, folded[0], n, 4));
    }
}

static Side new_side(int (*order)[DEPTH]) {
    for (int j = 0; j < SERIES; j++) {
        int rows[N];
        for (int i = 0; i < N; i++) rows[i] = i;
        for (int k = 0; k < DEPTH; k++) {
            const int other = k + (int)(uniform() * (N - k));
            order[j][k] = rows[other], rows[other] = rows[k];
        }
    }
    const Side side = {order[0], SERIES, DEPTH, calloc(ROUND * PLACE_STRIDE, sizeof(int)),
                       calloc(N * PAIR_WORDS, 8), calloc(SERIES * ROUND_STRIDE * PAIR_WORDS, 8)};
    return side;
}

/* The two series take rows in turn, the right one first, until they have COMMON_ROWS in common. */
static int steps_by_walking(const int *left, const int *right) {
    int taken[N] = {0}, steps = 0;
    for (int common = 0; common < COMMON_ROWS; steps++) common += taken[(steps % 2 ? left : right)[steps / 2]]++;
    return steps;
}

static void check_pairs(const Kernels *ops) {
    static int order[2][SERIES][DEPTH], wanted[SERIES * SERIES], steps[SERIES * SERIES];
    const Side left = new_side(order[0]), right = new_side(order[1]);
    uint64_t open[PAIR_WORDS * SERIES] = {0};
    int error = 0;
    for (int k = 0; k < SERIES * SERIES; k++) {
        open[k % SERIES / ROUND * SERIES + k / SERIES] |= (uint64_t)1 << (k % SERIES % ROUND);
        wanted[k] = COMMON_ROWS, steps[k] = 0;
    }
    for (int first = 0; first < DEPTH && ops->pair_round(&left, &right, first, open, wanted, steps);) first += ROUND;
    for (int k = 0; k < SERIES * SERIES; k++)
        error += steps[k] != steps_by_walking(order[0][k / SERIES], order[1][k % SERIES]);
    expect(ops, "pair_round", error);
}

/* One lag has its own code, for sources together and alone. With factors of 0.1 I, no term is taken from another. */
static double lags_error(const Kernels *ops, int lags) {
    enum { ROWS = N - TILE, SOURCES = 5, MOST = 6 * 6 };
    static double basis[N * BASIS_COLUMNS(2)];
    const int p = LAG_TERMS(lags), first = 1 + lags, own = lags + 2;
    const LaggedPairs pairs = {ROWS, lags, y + lags, weight + lags, norm + lags, basis, 0.1};
    double own_products[MOST] = {0}, own_factor[MOST] = {0}, error = 0;
    double products[SOURCES][MOST] = {{0}}, factor[MOST] = {0}, scores[SOURCES][4] = {{0}};
    Source sources[SOURCES];
    for (int j = 0; j < own; j++) own_factor[j * own + j] = 0.1;
    for (int j = 0; j < p; j++) factor[j * p + j] = 0.1;
    ops->own_products(&pairs, own_products);
    ops->own_basis(&pairs, own_factor);
    for (int s = 0; s < SOURCES; s++)
        sources[s].values = out + lags + s, sources[s].factor = products[s], sources[s].covariance = scores[s];
    ops->lag_products(&pairs, sources, SOURCES);
    for (int s = 0; s < SOURCES; s++) sources[s].factor = factor;
    ops->lag_scores(&pairs, sources, SOURCES);
    for (int s = 0; s < SOURCES; s++) {
        for (int t = lags; t < lags + ROWS; t++) {
            double terms[6] = {0.1}, plain_own[4] = {1}, slack = 1, share = 0;
            if (!weight[t] || !norm[t]) continue;
            for (int k = 0; k < lags; k++) {
                plain_own[1 + k] = y[t - 1 - k], terms[1 + k] = 0.1 * y[t - 1 - k];
                terms[first + k] = out[t + s - 1 - k], share += 0.01 * terms[first + k] * terms[first + k];
            }
            terms[p - 1] = plain_own[own - 1] = y[t];
            for (int j = 0; j < first; j++) slack -= terms[j] * terms[j];
            slack -= share;
            sources[s].inflation -= share / slack / lags, sources[s].unevenness -= share * share / slack;
            for (int j = 0; j < own && s == 0; j++)
                for (int k = 0; k <= j; k++) own_products[j * own + k] -= plain_own[j] * plain_own[k];
            for (int j = first; j < p - 1; j++) {
                products[s][(p - 1) * p + j] -= terms[j] * y[t];
                for (int k = 0; k <= j; k++) products[s][j * p + k] -= terms[j] * terms[k];
                for (int k = first; k <= j; k++)
                    scores[s][(j - first) * lags + k - first] -= 0.01 * terms[j] * terms[k] * pow(y[t] / slack, 2);
            }
        }
        for (int k = 0; k < MOST; k++) error += fabs(own_products[k]) + fabs(products[s][k]) + fabs(scores[s][k % 4]);
        error += fabs(sources[s].inflation) + fabs(sources[s].unevenness) + sources[s].has_lone_date;
    }
    return error;
}

static void check_leads(const Kernels *ops) {
    enum { WORDS = 7 };
    new_problem();
    for (int i = 0; i < N; i++) out[i] = uniform() - 0.5, weight[i] = i % 5 > 0, norm[i] = i % 7 > 0;
    for (int lags = 1; lags <= 2; lags++) expect(ops, "the passes of Granger's tests", lags_error(ops, lags));
    uint64_t bits[3 * WORDS];
    for (int k = 0; k < 3 * WORDS; k++) bits[k] = UINT64_MAX >> (k / WORDS * 9 + k % WORDS);
    ops->count_common(bits + WORDS, bits, WORDS, 3, out);
    expect(ops, "count_common", fabs(out[0] - 364) + fabs(out[1] - 364) + fabs(out[2] - 301));
}

int main(void) {
    const Kernels *paths[MAX_PATHS];
    const int count = supported_paths(paths);
    printf("long has %d bits; paths:", (int)(8 * sizeof(long)));
    for (int k = 0; k < count; k++) printf(" %s", paths[k]->name);
    printf("\n");
    for (int k = 0; k < count; k++) {
        check_algebra(paths[k]), check_passes(paths[k]), check_selection(paths[k]);
        check_paths(paths[k]), check_lockstep(paths[k]), check_pairs(paths[k]), check_leads(paths[k]);
        check_lane_certificate(paths[k]), check_scout(paths[k]);
        check_recursions(paths[k]);
    }
    printf("%d passed, %d failed\n", passed, failed);
    return failed != 0;
}
