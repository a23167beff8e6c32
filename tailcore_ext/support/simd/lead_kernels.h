/* The passes of granger.pxi and cross_quantilogram.pxi over pairs of series. Included by vector_kernels.h. */

#define EACH_TERM(j, terms) UNROLL(6) for (ptrdiff_t j = 0; j < (terms); j++)
#define EACH_PRODUCT(j, k, terms) EACH_TERM(j, terms) EACH_TERM(k, j + 1)
#define BASIS(j) CELL(pairs.basis + t * BASIS_COLUMNS(lags) + (j) * LANES)
#define MOST_TERMS LAG_TERMS(MOST_LAGS)

/* The constant, the receiver's lags and the receiver; all zero on a date that the pairs cannot use. */
INLINE void NAMED(load_own)(const LaggedPairs *pairs, ptrdiff_t lags, ptrdiff_t t, Vec *terms) {
    terms[0] = CELL(pairs->receiver_usable + t) * CELL(pairs->source_usable + t);
    EACH_TERM(k, lags) terms[1 + k] = terms[0] * CELL(pairs->receiver + t - 1 - k);
    terms[lags + 1] = terms[0] * CELL(pairs->receiver + t);
}

INLINE void NAMED(sum_own)(const LaggedPairs pairs, ptrdiff_t lags, double *out) {
    const ptrdiff_t p = lags + 2;
    Vec terms[MOST_LAGS + 2], sums[MOST_LAGS + 2][MOST_LAGS + 2];
    EACH_PRODUCT(j, k, p) sums[j][k] = ZERO;
    for (ptrdiff_t t = 0; t < pairs.rows; t += LANES) {
        NAMED(load_own)(&pairs, lags, t, terms);
        EACH_PRODUCT(j, k, p) sums[j][k] += terms[j] * terms[k];
    }
    EACH_PRODUCT(j, k, p) out[j * p + k] = NAMED(total)(sums[j][k]);
}

/* One lag is the usual number. Each kernel is compiled for it too, so that its sums stay in registers. */
static TARGET void NAMED(own_products)(const LaggedPairs *pairs, double *out) {
    if (pairs->lags == 1) NAMED(sum_own)(*pairs, 1, out);
    else NAMED(sum_own)(*pairs, pairs->lags, out);
}

INLINE void NAMED(fill_basis)(const LaggedPairs pairs, ptrdiff_t lags, const double *factor) {
    const ptrdiff_t p = lags + 2;
    double rows[MOST_LAGS + 2][MOST_LAGS + 2]; /* a copy, which no store can change */
    EACH_PRODUCT(j, k, p) rows[j][k] = factor[j * p + k];
    for (ptrdiff_t t = 0; t < pairs.rows; t += LANES) {
        Vec terms[MOST_LAGS + 2], slack = ZERO + 1;
        NAMED(load_own)(&pairs, lags, t, terms);
        EACH_TERM(j, p) {
            if (j < p - 1) terms[j] *= rows[j][j];
            EACH_TERM(k, j) terms[j] -= terms[k] * rows[j][k];
            if (j < p - 1) slack -= terms[j] * terms[j];
            BASIS(j) = terms[j];
        }
        BASIS(p) = slack;
    }
}

static TARGET void NAMED(own_basis)(const LaggedPairs *pairs, const double *factor) {
    if (pairs->lags == 1) NAMED(fill_basis)(*pairs, 1, factor);
    else NAMED(fill_basis)(*pairs, pairs->lags, factor);
}

/* Reading the basis from the cache would take longer than the sums, so several sources share each read. */
#define TOGETHER (LANES == 8 ? 4 : 2)
#define EACH_SOURCE(count) UNROLL(4) for (int s = 0; s < (count); s++)
#define SOURCE_LAG(j) CELL(sources[s].values + t - 1 - (j))
#define FOR_ALL_SOURCES(pass, room_for_one_lag, room) \
    int done = 0; \
    if (pairs->lags == 1) { \
        Vec sums[TOGETHER * (room_for_one_lag)]; \
        for (; done + TOGETHER <= count; done += TOGETHER) pass(*pairs, 1, sources + done, TOGETHER, sums); \
        for (; done < count; done++) pass(*pairs, 1, sources + done, 1, sums); \
    } else { \
        Vec sums[room]; \
        for (; done < count; done++) pass(*pairs, pairs->lags, sources + done, 1, sums); \
    }

/* `sums` has a row for each source and lag. Its last entry is the product with the residual. */
INLINE void NAMED(sum_products)(const LaggedPairs pairs, ptrdiff_t lags, Source *sources, int count, Vec *sums) {
    const ptrdiff_t p = LAG_TERMS(lags), first = 1 + lags;
    EACH_SOURCE(count) EACH_TERM(j, lags) EACH_TERM(k, p) sums[(s * lags + j) * p + k] = ZERO;
    for (ptrdiff_t t = 0; t < pairs.rows; t += LANES) {
        Vec terms[MOST_TERMS];
        EACH_TERM(k, first) terms[k] = BASIS(k);
        const Vec residual = BASIS(first);
        const Mask usable = TEST(terms[0] > 0);
        EACH_SOURCE(count) EACH_TERM(j, lags) {
            Vec *const row = sums + (s * lags + j) * p;
            const Vec own = terms[first + j] = WHERE(usable, SOURCE_LAG(j));
            row[0] += own; /* the constant is the same on all usable dates, and multiplies the total */
            EACH_TERM(k, first + j) row[k + 1] += own * terms[k + 1];
            row[p - 1] += own * residual;
        }
    }
    EACH_SOURCE(count) EACH_TERM(j, lags) {
        const Vec *const row = sums + (s * lags + j) * p;
        double *const out = sources[s].factor;
        EACH_TERM(k, first + j + 1) out[(first + j) * p + k] = NAMED(total)(row[k]) * (k ? 1 : pairs.constant);
        out[(p - 1) * p + first + j] = NAMED(total)(row[p - 1]);
    }
}

static TARGET void NAMED(lag_products)(const LaggedPairs *pairs, Source *sources, int count) {
    FOR_ALL_SOURCES(NAMED(sum_products), LAG_TERMS(1), MOST_LAGS * MOST_TERMS)
}

/* `sums` has a row for each source: the shares, their squares, and then the covariance. */
INLINE void NAMED(sum_scores)(const LaggedPairs pairs, ptrdiff_t lags, Source *sources, int count, Vec *sums) {
    const ptrdiff_t p = LAG_TERMS(lags), first = 1 + lags, width = 2 + lags * lags;
    Mask alone[TOGETHER];
    double means[TOGETHER][MOST_LAGS];
    EACH_SOURCE(count) {
        alone[s] = BITS(ZERO);
        EACH_TERM(j, lags) means[s][j] = sources[s].factor[(first + j) * p] * pairs.constant;
        EACH_TERM(k, width) sums[s * width + k] = ZERO;
    }
    for (ptrdiff_t t = 0; t < pairs.rows; t += LANES) {
        Vec terms[MOST_TERMS], *const own = terms + first;
        EACH_TERM(k, first) terms[k] = BASIS(k);
        const Mask usable = TEST(terms[0] > 0);
        EACH_SOURCE(count) {
            const double *const factor = sources[s].factor;
            Vec *const row = sums + s * width;
            Vec residual = BASIS(first), share = ZERO; /* the latter is what the source adds to the leverage */
            EACH_TERM(j, lags) {
                own[j] = WHERE(usable, SOURCE_LAG(j) * factor[(first + j) * (p + 1)] + -means[s][j]);
                EACH_TERM(k, lags + j) own[j] -= terms[k + 1] * factor[(first + j) * p + k + 1];
                share += own[j] * own[j];
                residual -= own[j] * factor[(p - 1) * p + first + j];
            }
            const Vec slack = BASIS(first + 1) - share, stretch = 1 / slack, stretched = share * stretch;
            row[0] += stretched, row[1] += stretched * share;
            alone[s] |= BITS(slack - 1e-9);
            residual *= stretch;
            EACH_TERM(j, lags) own[j] *= residual;
            EACH_PRODUCT(j, k, lags) row[2 + j * lags + k] += own[j] * own[k];
        }
    }
    EACH_SOURCE(count) {
        const Vec *const row = sums + s * width;
        sources[s].inflation = NAMED(total)(row[0]) / (double)lags, sources[s].unevenness = NAMED(total)(row[1]);
        EACH_PRODUCT(j, k, lags) sources[s].covariance[j * lags + k] = NAMED(total)(row[2 + j * lags + k]);
        sources[s].has_lone_date = SIGN_BITS(alone[s]) != 0;
    }
}

static TARGET void NAMED(lag_scores)(const LaggedPairs *pairs, Source *sources, int count) {
    FOR_ALL_SOURCES(NAMED(sum_scores), 3, 2 + MOST_LAGS * MOST_LAGS)
}

static TARGET void NAMED(count_common)(const uint64_t *one, const uint64_t *others, ptrdiff_t words, ptrdiff_t count,
                                       double *out) {
    for (ptrdiff_t j = 0; j < count; j++, others += words) {
        ptrdiff_t common = 0;
        UNROLL(4) for (ptrdiff_t k = 0; k < words; k++) common += count_bits(one[k] & others[k]);
        out[j] = (double)common;
    }
}
