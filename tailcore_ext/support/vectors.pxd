from libc.stdint cimport uint64_t


cdef extern from "vector_types.h" nogil:
    enum:
        TILE
        ROUND
        ROUND_STRIDE
        PLACE_STRIDE
        PAIR_WORDS
        BATCH_COLUMNS
        BUNCH
        MOST_KEPT
        SCOUT_BLOCK
        SCOUT_GROWTH
        SUMS_AT_ONCE
        NOT_JOINT
        ABSENT_ROW
        MOST_LAGS
        PATH_GROUP
    enum: MEAN, OMEGA, GAINS, LOSSES, BETA, GARCH_PARAMETERS
    enum: Q11, Q22, Q12, Q_ENTRIES, DCC_PARAMETERS
    const double PARKED
    const double NUDGE
    const double NUDGE_LIMIT
    const double FAST_DECAY, FAST_SHARE, SLOW_DECAY, SLOW_SHARE, LONG_DECAY, LOSS_WEIGHT, GARCH_SHARE, LARGEST_SHOCK

    ctypedef struct Tiles:
        double* data
        Py_ssize_t rows
        Py_ssize_t columns
        Py_ssize_t stride

    ctypedef struct Rows:
        Tiles x
        double* norm
        double* y
        double* weight
        double* residual

    ctypedef struct Totals:
        double objective
        double mass

    ctypedef struct Side:
        const int* order
        Py_ssize_t count
        Py_ssize_t depth
        int* rows
        uint64_t* taken
        uint64_t* met

    ctypedef struct Batch:
        Py_ssize_t count, rows, columns, steps, kept
        bint cold
        float* x
        float* nearness
        float* residual
        float* weight
        float* pull
        float* work

    ctypedef struct LaneFits:
        Tiles x
        double* norm
        double* y
        double* weight
        double* plane
        double* objective
        double* work

    ctypedef struct Scouting:
        Py_ssize_t most_rows, most_columns, room, kept, copied
        float* work

    ctypedef struct Span:
        int first, stop

    ctypedef struct JointRanks:
        Py_ssize_t size
        int* rows
        int* slot
        int* last_rank
        int* weight
        int* running
        int empty_row
        int[TILE] largest_tie, level

    ctypedef struct Slots:
        Py_ssize_t rows
        double* loss_price
        double* penalty_price
        double* above
        double* below
        double* cost
        double* edge_length

    ctypedef struct PathModel:
        bint blended
        double scale, omega, gains, losses, beta, variance, fast, slow, usual, mass, average, on_garch, on_averages

    ctypedef struct Scores:
        double loss
        double gradient[GARCH_PARAMETERS]
        double outer[GARCH_PARAMETERS][GARCH_PARAMETERS]

    ctypedef struct GarchPass:
        double params[GARCH_PARAMETERS]
        double variance
        double by[GARCH_PARAMETERS]
        Scores scores

    ctypedef struct FoldedPair:
        const double* first
        const double* second
        Py_ssize_t n
        double target

    ctypedef struct LaggedPairs:
        Py_ssize_t rows, lags
        const double* receiver
        const double* receiver_usable
        const double* source_usable
        double* basis
        double constant

    ctypedef struct Source:
        const double* values
        double* factor
        double* covariance
        double inflation, unevenness
        bint has_lone_date

    ctypedef struct Kernels:
        const char* name
        # out = x v
        void (*multiply)(const Tiles* x, const double* v, double* out) noexcept nogil
        # out = x' v
        void (*multiply_transposed)(const Tiles* x, const double* v, double* out) noexcept nogil
        # out = x' diag(weight) x; weight may be NULL
        void (*gram)(const Tiles* x, const double* weight, double* out) noexcept nogil
        # x = x inv(lower'), the rows of `lower` being `step` apart; then row_norms
        void (*divide_by_triangle)(
            const Tiles* x, const double* lower, Py_ssize_t step, double* norm
        ) noexcept nogil
        void (*row_norms)(const Tiles* x, double* norm) noexcept nogil
        # x -= left right'; then row_norms
        void (*subtract_outer)(
            const Tiles* x, const double* left, const double* right, double* norm
        ) noexcept nogil
        # target -= scale v
        void (*subtract_multiple)(
            double* target, const double* v, double scale, Py_ssize_t rows
        ) noexcept nogil
        # Residuals at `plane`, and gradient = sum of weight (tau - 1[residual < 0]) x over the rows
        # not parked. A row within tie * norm of the plane keeps its side and gets a nudge as residual.
        Totals (*evaluate)(
            const Rows* rows, const double* plane, double tau, double tie, double* gradient
        ) noexcept nogil
        # rate = x direction, with entries up to noise * norm set to zero
        void (*rates_of_change)(
            const Rows* rows, const double* direction, double noise, double* rate
        ) noexcept nogil
        # The weighted rows whose residual - step * rate has changed sign; returns their number.
        Py_ssize_t (*find_crossings)(
            const Rows* rows, const double* rate, double step, Py_ssize_t* found
        ) noexcept nogil
        # The weighted rows with |residual| < radius * norm; returns their number.
        Py_ssize_t (*find_near)(const Rows* rows, double radius, Py_ssize_t* found) noexcept nogil
        # The slots whose price at this penalty exceeds their costs by tolerance * (1 + edge_length).
        Py_ssize_t (*find_worthwhile)(
            const Slots* slots, double penalty, double tolerance, Py_ssize_t* found
        ) noexcept nogil
        # The entries up to `limit`; returns their number, and in `present` that of all but the NaN.
        Py_ssize_t (*find_low)(
            const double* values, Py_ssize_t n, double limit, Py_ssize_t* found, Py_ssize_t* present
        ) noexcept nogil
        # Copies the entries from `low` to `high`; returns their number, and in `below` that of the lower ones.
        Py_ssize_t (*keep_between)(
            const double* values, Py_ssize_t n, double low, double high, double* kept, Py_ssize_t* below
        ) noexcept nogil
        # The smallest value at which the gains (NULL: ones) of those up to it reach `needed`; else the largest.
        # `scratch` has room for the values and the gains; without gains it may be the values themselves.
        double (*weighted_rank)(
            const double* values, const double* gains, Py_ssize_t count, double needed, double* scratch
        ) noexcept nogil
        # target = values; returns whether none is larger in size than `limit`
        bint (*copy_within)(double* target, const double* values, Py_ssize_t n, double limit) noexcept nogil
        # values = their normal density with this standard deviation, or zero beyond nine times that
        void (*normal_density)(double* values, Py_ssize_t rows, double width) noexcept nogil
        # How many of these rows each draw of a batch takes.
        void (*count_rows)(const unsigned char* counts, const int* rows, Py_ssize_t size, int* totals) noexcept nogil
        # out = the sums of SUMS_AT_ONCE columns over the spans, from their sums before each row
        void (*sum_spans)(const double* running, const Span* spans, Py_ssize_t size, double* out) noexcept nogil
        # Raises `last_rank` and `largest_tie` to those in the first places of an order, and sets `running`.
        void (*rank_draws)(
            const unsigned char* counts, const int* order, const unsigned char* ends, Py_ssize_t size, JointRanks* joint
        ) noexcept nogil
        # Sets `level` to the least rank within which a draw has `wanted` of the rows; else to `highest` or more.
        void (*find_levels)(const unsigned char* counts, int wanted, int highest, JointRanks* joint) noexcept nogil
        # The weighted sum of x v, each entry times the slope of its class among `count` ascending cuts.
        double (*sum_impacts)(
            const Tiles* x, const double* weight, const double* v, const double* cuts, Py_ssize_t count,
            const double* slopes
        ) noexcept nogil
        # Both sides take ROUND more places. A pair that gets its `wanted` common rows loses its bit in `open`, and
        # has in `steps` the places that its two series took by then. Returns whether any pair is still open.
        bint (*pair_round)(
            const Side* left, const Side* right, Py_ssize_t first, uint64_t* open, int* wanted, int* steps
        ) noexcept nogil
        # The sum of each path's returns. `shocks` is groups by days by PATH_GROUP paths, and `count` fills the groups.
        void (*sum_paths)(
            const PathModel* model, const double* shocks, Py_ssize_t days, Py_ssize_t count, double* sums
        ) noexcept nogil
        # folded = scale * values, in the order in which the next three kernels read a series.
        void (*fold)(const double* values, Py_ssize_t n, double scale, double* folded) noexcept nogil
        # Takes `state` through n more dates. Without a mean, or without `with_outer`, those sums stay as they are.
        void (*garch_pass)(
            GarchPass* state, const double* folded, Py_ssize_t n, bint has_mean, bint with_outer
        ) noexcept nogil
        # Adds the pair's likelihood to `out`.
        void (*dcc_pass)(const FoldedPair* pair, double a, double b, Scores* out) noexcept nogil
        # The design of persistence_search.pxi, a row a date in the folded order, and its cross products.
        void (*recursion_terms)(
            const Tiles* x, const double* folded, Py_ssize_t n, double persistence, double first_level, double* gram
        ) noexcept nogil
        # The rows in which x v is negative; returns their number.
        Py_ssize_t (*find_negative)(const Tiles* x, const double* v, Py_ssize_t* found) noexcept nogil
        # The lower triangle of the cross products of a constant, the receiver's lags and the receiver.
        void (*own_products)(const LaggedPairs* pairs, double* out) noexcept nogil
        # Fills `basis`. `factor` is the Cholesky factor of those products, after `divide_by_pivots`.
        void (*own_basis)(const LaggedPairs* pairs, const double* factor) noexcept nogil
        # Of the cross products of the basis's constant and lags, a source's lags and the residual, writes into each
        # source's `factor` those of the lower triangle that involve the source.
        void (*lag_products)(const LaggedPairs* pairs, Source* sources, int count) noexcept nogil
        # Once each `factor` is to those products as above: the sums over leverages, and the lower triangle of the HC3
        # covariance of the coefficients on the source's lags, in orthonormal terms.
        void (*lag_scores)(const LaggedPairs* pairs, Source* sources, int count) noexcept nogil
        # The bits that `one` has in common with each of `count` others.
        void (*count_common)(
            const uint64_t* one, const uint64_t* others, Py_ssize_t words, Py_ssize_t count, double* out
        ) noexcept nogil
        # For each problem a row of `basis`: the rows that its optimum probably passes through, or -1 for some.
        # NULL on a path without vectors, where it would save nothing.
        void (*propose_bases)(const Batch* batch, double tau, Py_ssize_t* basis) noexcept nogil
        # A bit for each of those bases that is the only optimum, whose plane and loss are then written. NULL likewise.
        unsigned (*certify_bases)(
            const LaneFits* fits, Py_ssize_t count, double tau, const Py_ssize_t* basis
        ) noexcept nogil
        # Proposes for one problem, whose residuals get the signs that they probably have; false if it cannot.
        bint (*scout_basis)(const Rows* rows, const Scouting* space, double tau, Py_ssize_t* basis) noexcept nogil

    double* row_start(const Tiles* x, Py_ssize_t row)
    Py_ssize_t BATCH_WORK(Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t kept)
    Py_ssize_t LANE_FITS_WORK(Py_ssize_t columns)
    Py_ssize_t SCOUT_WORK(Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t room)
    Py_ssize_t LAG_TERMS(Py_ssize_t lags)
    Py_ssize_t BASIS_COLUMNS(Py_ssize_t lags)
    Py_ssize_t padded(Py_ssize_t rows)
    double nudge(Py_ssize_t row, double side)


cdef inline void read_row(const Tiles* x, Py_ssize_t row, double* out) noexcept nogil:
    cdef const double* entries = row_start(x, row)
    cdef Py_ssize_t j
    for j in range(x.columns):
        out[j] = entries[j * TILE]


cdef inline void write_row(const Tiles* x, Py_ssize_t row, const double* values) noexcept nogil:
    cdef double* entries = row_start(x, row)
    cdef Py_ssize_t j
    for j in range(x.columns):
        entries[j * TILE] = values[j]


cdef inline void add_row(const Tiles* x, Py_ssize_t row, double scale, double* out) noexcept nogil:
    cdef const double* entries = row_start(x, row)
    cdef Py_ssize_t j
    for j in range(x.columns):
        out[j] += scale * entries[j * TILE]


cdef inline double row_product(const Tiles* x, Py_ssize_t row, const double* v) noexcept nogil:
    cdef const double* entries = row_start(x, row)
    cdef double total = 0
    cdef Py_ssize_t j
    for j in range(x.columns):
        total += entries[j * TILE] * v[j]
    return total


cdef inline void clear_padding(const Tiles* x, Py_ssize_t used) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(used, x.rows):
        for j in range(x.columns):
            row_start(x, i)[j * TILE] = 0


cdef inline void gather_rows(const Tiles* x, const Py_ssize_t* rows, Py_ssize_t count, Tiles* out) noexcept nogil:
    """`out` becomes those rows of x."""
    cdef Py_ssize_t i, j
    cdef Tiles source = x[0], target = out[0]
    out.rows = padded(count)
    for j in range(source.columns):
        for i in range(count):
            row_start(&target, i)[j * TILE] = row_start(&source, rows[i])[j * TILE]
    clear_padding(out, count)
