/* The data layout shared by the vector kernels and the Cython code. */
#ifndef TAILCORE_VECTOR_TYPES_H
#define TAILCORE_VECTOR_TYPES_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#define TILE 16

#define ROUND 64 /* places of an order that fill a word */
#define PAIR_WORDS 4
/* Not powers of two, so that what lies a stride apart falls in different cache sets. */
#define ROUND_STRIDE (ROUND + 1)
#define PLACE_STRIDE (ROUND * PAIR_WORDS + 16)

/* The residual of a row that takes no part: a basis row, or padding. No step changes it. */
#define PARKED INFINITY

/* Rows that lie on the plane carry a residual of about NUDGE; any below NUDGE_LIMIT is such a tie. */
#define NUDGE 1e-140
#define NUDGE_LIMIT 1e-125

/* A matrix in tiles of TILE rows, column-major inside a tile: a pass reads one stream of memory, a row
 * sits in adjacent cache lines, and with `rows` padded to a multiple of TILE no loop has a remainder. */
typedef struct {
    double *data;
    ptrdiff_t rows;
    ptrdiff_t columns;
    ptrdiff_t stride; /* doubles from one tile to the next */
} Tiles;

/* A regression problem. Every vector has x.rows entries. */
typedef struct {
    Tiles x;
    double *norm; /* Euclidean length of each row of x */
    double *y;
    double *weight;
    double *residual;
} Rows;

typedef struct {
    double objective; /* the weighted check loss */
    double mass;      /* summed length of the gradient's terms: the scale of its rounding error */
} Totals;

/* A block of series on its way down their orders. In a set of them, series j is bit j / PAIR_WORDS of word
 * j % PAIR_WORDS. */
typedef struct {
    const int *order; /* count x depth */
    ptrdiff_t count;
    ptrdiff_t depth;
    int *rows;       /* what the orders hold in this round, ROUND x PLACE_STRIDE */
    uint64_t *taken; /* for each row, the set of series that have taken it */
    uint64_t *met;   /* for each series, ROUND_STRIDE sets of the other block's series */
} Side;

/* Up to TILE problems on one design, in single precision. The tables have TILE entries a row, one a problem, and they
 * and `work` are aligned to 32 bytes. */
#define BATCH_COLUMNS 24
#define BUNCH 8
#define MOST_KEPT 256
#define BATCH_WORK(rows, columns, kept) (TILE * ((rows) + (columns) * (columns) + ((columns) + 6) * (kept)))
typedef struct {
    ptrdiff_t count, rows, columns;
    ptrdiff_t steps;  /* of the quasi-Newton method */
    ptrdiff_t kept;   /* rows for each problem's pivots, in whole bunches */
    int cold;         /* x is orthonormal, and the residuals are still responses; else the curvature is about one */
    float *x;         /* in tiles */
    float *nearness;  /* what turns a residual into a distance; about one */
    float *residual, *weight;
    float *pull;      /* the gradient of rows that are left out, a row a column */
    float *work;
} Batch;

/* The responses of such a batch in double precision, and their fits. The tables have TILE entries a row too. */
#define LANE_FITS_WORK(columns) (3 * TILE * (columns) * (columns))
typedef struct {
    Tiles x;
    double *norm;
    double *y, *weight;
    double *plane, *objective; /* a row a column, and one row */
    double *work;              /* aligned to 32 bytes */
} LaneFits;

/* One problem in single precision. `work` is aligned to 32 bytes, and begins with the copy of the design. */
#define SCOUT_BLOCK 64
#define SCOUT_GROWTH 4 /* the most by which the near rows multiply, if they prove too few */
#define SCOUT_VECTORS 14
#define SCOUT_WORK(rows, columns, room) \
    (((columns) + 4) * (rows) + ((columns) + 7) * (room) + TILE \
     + (2 * padded(columns) + TILE + SCOUT_VECTORS) * padded(columns))
typedef struct {
    ptrdiff_t most_rows, most_columns; /* that `work` was sized for */
    ptrdiff_t room;                    /* for near rows; it and `most_rows` are whole blocks */
    ptrdiff_t kept;                    /* near rows to begin with */
    ptrdiff_t copied;                  /* leading columns that are as they were in the last call */
    float *work;
} Scouting;

/* Consecutive rows of a bootstrap draw. Running sums over the rows lie together for SUMS_AT_ONCE columns. */
#define SUMS_AT_ONCE 4
typedef struct {
    int first, stop;
} Span;

/* The rows that may be in the joint tail of some series, in a batch of draws. Ranks are doubled. */
#define NOT_JOINT (-1)
#define ABSENT_ROW (-2)
typedef struct {
    ptrdiff_t size;
    int *rows;
    int *slot;      /* of every row among those, or one of the two marks */
    int *last_rank; /* of each of them over the series, TILE entries a row */
    int *weight;    /* likewise */
    int *running;   /* the counts before each place of one order, likewise */
    int empty_row;  /* which no draw takes */
    int largest_tie[TILE], level[TILE];
} JointRanks;

/* What it would gain and cost to free each variable that the lasso holds at zero. `rows` fills the tiles. */
typedef struct {
    ptrdiff_t rows;
    double *loss_price, *penalty_price, *above, *below, *cost, *edge_length;
} Slots;

/* The blended volatility filter, which volatility_filter.pxi describes. */
#define FAST_DECAY 0.7
#define FAST_SHARE 0.4
#define SLOW_DECAY 0.95
#define SLOW_SHARE 0.52
#define LONG_DECAY 0.999
#define LOSS_WEIGHT 1.5 /* and a gain has what is left of 2 */
#define GARCH_SHARE (1.0 / 3)
#define LARGEST_SHOCK 15.0 /* in scales: a bad price counts for no more than a crash */

/* Such a filter as it stands before a path's first day. */
#define PATH_GROUP 128
typedef struct {
    int blended;
    double scale, omega, gains, losses, beta, variance, fast, slow, usual, mass, average, on_garch, on_averages;
} PathModel;

/* The places of a GJR-GARCH's parameters, and the distinct entries of a DCC's matrix Q. */
enum { MEAN, OMEGA, GAINS, LOSSES, BETA, GARCH_PARAMETERS };
enum { Q11, Q22, Q12, Q_ENTRIES };
#define DCC_PARAMETERS 2 /* a and b */

/* Minus a Gaussian log-likelihood without its constant, its gradient, and the sum of the scores' outer products. */
typedef struct {
    double loss, gradient[GARCH_PARAMETERS], outer[GARCH_PARAMETERS][GARCH_PARAMETERS];
} Scores;

/* A GJR-GARCH part of the way through a series. */
typedef struct {
    double params[GARCH_PARAMETERS];
    double variance, by[GARCH_PARAMETERS]; /* of the next date, and its derivatives */
    Scores scores;                         /* of the dates so far */
} GarchPass;

/* Two series of standardised residuals, and their long-run correlation. */
typedef struct {
    const double *first, *second;
    ptrdiff_t n;
    double target;
} FoldedPair;

/* A receiver and the dates that it shares with some sources. Each series is given from the first date that is
 * explained, with its lags before it. `rows` fills the tiles. */
#define MOST_LAGS 12
#define LAG_TERMS(lags) (2 * (lags) + 2)
#define BASIS_COLUMNS(lags) ((lags) + 3)
typedef struct {
    ptrdiff_t rows, lags;
    const double *receiver;
    const double *receiver_usable, *source_usable; /* 1 where a series has all that a date needs of it, or else 0 */
    double *basis;   /* the receiver's orthonormal constant and lags, its residual, and one less its leverage */
    double constant; /* the value of the first of those on a usable date */
} LaggedPairs;

/* One of those sources. granger.pxi defines the sums. */
typedef struct {
    const double *values;
    double *factor, *covariance;
    double inflation, unevenness;
    int has_lone_date; /* with leverage 1, which leaves the sums undefined */
} Source;

typedef struct {
    const char *name;
    void (*multiply)(const Tiles *, const double *, double *);
    void (*multiply_transposed)(const Tiles *, const double *, double *);
    void (*gram)(const Tiles *, const double *, double *);
    void (*divide_by_triangle)(const Tiles *, const double *, ptrdiff_t, double *);
    void (*row_norms)(const Tiles *, double *);
    void (*subtract_outer)(const Tiles *, const double *, const double *, double *);
    void (*subtract_multiple)(double *, const double *, double, ptrdiff_t);
    Totals (*evaluate)(const Rows *, const double *, double, double, double *);
    void (*rates_of_change)(const Rows *, const double *, double, double *);
    ptrdiff_t (*find_crossings)(const Rows *, const double *, double, ptrdiff_t *);
    ptrdiff_t (*find_near)(const Rows *, double, ptrdiff_t *);
    ptrdiff_t (*find_worthwhile)(const Slots *, double, double, ptrdiff_t *);
    ptrdiff_t (*find_low)(const double *, ptrdiff_t, double, ptrdiff_t *, ptrdiff_t *);
    ptrdiff_t (*keep_between)(const double *, ptrdiff_t, double, double, double *, ptrdiff_t *);
    double (*weighted_rank)(const double *, const double *, ptrdiff_t, double, double *);
    int (*copy_within)(double *, const double *, ptrdiff_t, double);
    void (*normal_density)(double *, ptrdiff_t, double);
    void (*count_rows)(const uint8_t *, const int *, ptrdiff_t, int *);
    void (*sum_spans)(const double *, const Span *, ptrdiff_t, double *);
    void (*rank_draws)(const uint8_t *, const int *, const uint8_t *, ptrdiff_t, JointRanks *);
    void (*find_levels)(const uint8_t *, int, int, JointRanks *);
    double (*sum_impacts)(const Tiles *, const double *, const double *, const double *, ptrdiff_t, const double *);
    int (*pair_round)(const Side *, const Side *, ptrdiff_t, uint64_t *, int *, int *);
    void (*sum_paths)(const PathModel *, const double *, ptrdiff_t, ptrdiff_t, double *);
    void (*fold)(const double *, ptrdiff_t, double, double *);
    void (*garch_pass)(GarchPass *, const double *, ptrdiff_t, int, int);
    void (*dcc_pass)(const FoldedPair *, double, double, Scores *);
    void (*recursion_terms)(const Tiles *, const double *, ptrdiff_t, double, double, double *);
    ptrdiff_t (*find_negative)(const Tiles *, const double *, ptrdiff_t *);
    void (*own_products)(const LaggedPairs *, double *);
    void (*own_basis)(const LaggedPairs *, const double *);
    void (*lag_products)(const LaggedPairs *, Source *, int);
    void (*lag_scores)(const LaggedPairs *, Source *, int);
    void (*count_common)(const uint64_t *, const uint64_t *, ptrdiff_t, ptrdiff_t, double *);
    void (*propose_bases)(const Batch *, double, ptrdiff_t *);
    unsigned (*certify_bases)(const LaneFits *, ptrdiff_t, double, const ptrdiff_t *);
    int (*scout_basis)(const Rows *, const Scouting *, double, ptrdiff_t *);
} Kernels;

#define MAX_PATHS 5

/* Lists the paths that this processor can run, fastest first, and returns their number. */
int supported_paths(const Kernels **paths);

/* The first entry of a row; the next ones follow TILE apart. */
static inline double *row_start(const Tiles *x, ptrdiff_t row) {
    return x->data + ((size_t)row / TILE) * x->stride + (size_t)row % TILE;
}

static inline ptrdiff_t padded(ptrdiff_t rows) { return (rows + TILE - 1) / TILE * TILE; }

/* A tie's residual: on the side of `side`, and of a size that no other row shares. */
static inline double nudge(ptrdiff_t row, double side) {
    uint64_t hash = ((uint64_t)row + 1) * 0x9E3779B97F4A7C15u;
    hash = (hash ^ (hash >> 31)) * 0xBF58476D1CE4E5B9u;
    return copysign(NUDGE * (1.0 + (double)(hash >> 11) / 9007199254740992.0), side);
}

#endif
