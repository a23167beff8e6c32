/* Certifies the proposed bases of several responses at once, a lane each, in double precision. It passes only the
 * plain case: a well-conditioned basis, no other row on the plane, and multipliers strictly within their bounds.
 * Anything else is left to the solver. No lane sees another. Included once a path, by vector_kernels.h. */

/* A lane that fails these goes to the solver, whose tolerances are no stricter. The first two are shares of
 * |row| |plane|: a basis row must be within the first of the plane, and every other row beyond the second. */
#define ON_PLANE 2e-15
#define OFF_PLANE 1e-12
#define NEW_SHARE 1e-8        /* of a basis row's squared length, that the rows before it must leave */
#define INNER_MARGIN 1e-7     /* of a row's weight: how far within its bounds a multiplier must be */
#define BALANCED_SHARE 1e-13  /* of the gradient's mass, that the multipliers may leave */
#define SHORTEST_PLANE 1e-90  /* below this, the solver asks whether the responses are in range */

/* The basis rows are `lower` times `orthogonal`. Gram-Schmidt needs no pivoting, which lanes could not share. */
#define Corner NAMED(Corner)
typedef struct {
    ptrdiff_t p;
    Vec *rows, *orthogonal, *lower; /* p x p; the diagonal of `lower` holds the inverse squares of `orthogonal` */
    Vec y[BATCH_COLUMNS], weight[BATCH_COLUMNS], norm[BATCH_COLUMNS];
} Corner;

INLINE Vec NAMED(lane_dot)(const Vec *a, const Vec *b, ptrdiff_t p) {
    Vec sum = ZERO;
    EACH_COLUMN(j) sum += a[j] * b[j];
    return sum;
}

/* An empty slot gets no weight, which fails the certificate. */
INLINE void NAMED(read_corner)(const LaneFits *fits, const ptrdiff_t *basis, int first, Corner *c) {
    const ptrdiff_t p = c->p;
    for (int lane = 0; lane < LANES; lane++)
        EACH_COLUMN(k) {
            const ptrdiff_t given = basis[(first + lane) * p + k], row = given < 0 ? 0 : given;
            const double *const x = row_start(&fits->x, row);
            EACH_COLUMN(j) LANE(c->rows[k * p + j], lane) = x[j * TILE];
            LANE(c->y[k], lane) = fits->y[row * TILE + first + lane], LANE(c->norm[k], lane) = fits->norm[row];
            LANE(c->weight[k], lane) = given < 0 ? 0 : fits->weight[row * TILE + first + lane];
        }
}

INLINE Mask NAMED(factorise_corner)(Corner *c) {
    const ptrdiff_t p = c->p;
    Mask sound = ~BITS(ZERO);
    EACH_COLUMN(k) {
        Vec *const row = c->orthogonal + k * p, *const lower = c->lower + k * p;
        EACH_COLUMN(j) row[j] = c->rows[k * p + j];
        for (ptrdiff_t i = 0; i < k; i++) {
            lower[i] = NAMED(lane_dot)(row, c->orthogonal + i * p, p) * c->lower[i * p + i];
            EACH_COLUMN(j) row[j] -= lower[i] * c->orthogonal[i * p + j];
        }
        const Vec squares = NAMED(lane_dot)(row, row, p);
        sound &= TEST(squares > NEW_SHARE * c->norm[k] * c->norm[k]);
        lower[k] = 1 / squares;
    }
    return sound;
}

/* Moves the plane onto the basis rows, one at a time. A second call refines it. */
INLINE void NAMED(meet_corner)(const Corner *c, Vec *plane) {
    const ptrdiff_t p = c->p;
    EACH_COLUMN(k) {
        const Vec step = (c->y[k] - NAMED(lane_dot)(c->rows + k * p, plane, p)) * c->lower[k * p + k];
        EACH_COLUMN(j) plane[j] += step * c->orthogonal[k * p + j];
    }
}

/* Whether multipliers well within their bounds make the basis rows add up to `gradient`, which is used up. */
INLINE Mask NAMED(balances)(const Corner *c, double tau, Vec *gradient, Vec mass) {
    const ptrdiff_t p = c->p;
    Mask inside = ~BITS(ZERO);
    for (ptrdiff_t k = p - 1; k >= 0; k--) {
        const Vec dual = NAMED(lane_dot)(c->orthogonal + k * p, gradient, p) * c->lower[k * p + k];
        inside &= TEST(dual < (1 - tau - INNER_MARGIN) * c->weight[k]);
        inside &= TEST(-dual < (tau - INNER_MARGIN) * c->weight[k]);
        EACH_COLUMN(j) gradient[j] -= dual * c->rows[k * p + j];
    }
    return inside & TEST(ROOT(NAMED(lane_dot)(gradient, gradient, p)) <= BALANCED_SHARE * mass);
}

INLINE Mask NAMED(certify_corner)(const LaneFits *fits, int first, const Corner *c, double tau, const Vec *plane) {
    const LaneFits f = *fits;
    const ptrdiff_t p = c->p;
    const Vec length = ROOT(NAMED(lane_dot)(plane, plane, p)), margin = OFF_PLANE * length;
    Vec gradient[BATCH_COLUMNS], objective = ZERO, mass = ZERO, on_plane = ZERO, value[BUNCH];
    Mask plain = TEST(length > SHORTEST_PLANE);
    EACH_COLUMN(k) {
        plain &= TEST(ABS(c->y[k] - NAMED(lane_dot)(c->rows + k * p, plane, p)) <= ON_PLANE * length * c->norm[k]);
        gradient[k] = ZERO;
    }
    for (ptrdiff_t i = 0; i < f.x.rows; i += BUNCH) {
        const double *const x = row_start(&f.x, i);
        EACH_ROW value[k] = CELL(f.y + (i + k) * TILE + first);
        EACH_COLUMN(j) EACH_ROW value[k] -= plane[j] * x[j * TILE + k];
        EACH_ROW {
            const Vec weight = CELL(f.weight + (i + k) * TILE + first);
            const Mask near = TEST(ABS(value[k]) < margin * f.norm[i + k]);
            const Vec pull = WHERE(~near, weight * (tau - WHERE(TEST(value[k] < 0), ZERO + 1)));
            on_plane += WHERE(near & TEST(weight > 0), ZERO + 1);
            objective += pull * value[k], mass += ABS(pull) * f.norm[i + k], value[k] = pull;
        }
        EACH_COLUMN(j) {
            Vec halves[2] = {gradient[j], value[0] * x[j * TILE]};
            EACH_ROW if (k) halves[k % 2 == 0] += value[k] * x[j * TILE + k];
            gradient[j] = halves[0] + halves[1];
        }
    }
    CELL(f.objective + first) = objective;
    return plain & TEST(on_plane == (double)p) & NAMED(balances)(c, tau, gradient, mass);
}

static TARGET unsigned NAMED(certify_bases)(const LaneFits *fits, ptrdiff_t count, double tau, const ptrdiff_t *basis) {
    const ptrdiff_t p = fits->x.columns;
    unsigned certified = 0;
    Corner c;
    c.p = p, c.rows = (Vec *)fits->work, c.orthogonal = c.rows + p * p, c.lower = c.orthogonal + p * p;
    for (int first = 0; first < count; first += LANES) {
        Vec plane[BATCH_COLUMNS];
        NAMED(read_corner)(fits, basis, first, &c);
        const Mask sound = NAMED(factorise_corner)(&c);
        EACH_COLUMN(j) plane[j] = ZERO;
        NAMED(meet_corner)(&c, plane);
        NAMED(meet_corner)(&c, plane);
        EACH_COLUMN(j) CELL(fits->plane + j * TILE + first) = plane[j];
        certified |= (unsigned)SIGN_BITS(sound & NAMED(certify_corner)(fits, first, &c, tau, plane)) << first;
    }
    return certified;
}
