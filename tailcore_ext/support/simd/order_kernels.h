/* Kernels that pick values by their size. Included once a path, by vector_kernels.h. */

static TARGET ptrdiff_t NAMED(find_low)(const double *values, ptrdiff_t n, double limit, ptrdiff_t *found,
                                         ptrdiff_t *present) {
    ptrdiff_t count = 0, first = 0, numbers = 0;
    Mask tally = BITS(ZERO);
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

static TARGET ptrdiff_t NAMED(keep_between)(const double *values, ptrdiff_t n, double low, double high,
                                             double *kept, ptrdiff_t *below) {
    ptrdiff_t count = 0, first = 0, lower = 0;
    Mask tally = BITS(ZERO);
    for (; first + 64 <= n; first += 64) {
        uint64_t bits = 0;
        UNROLL(32) for (int part = 0; part < 64 / LANES; part++) {
            const Vec v = AT(values + first);
            bits |= (uint64_t)SIGN_BITS(TEST(v >= low) & TEST(v <= high)) << part * LANES;
            tally -= TEST(v < low);
        }
        for (; bits; bits &= bits - 1) kept[count++] = values[first + lowest_bit(bits)];
    }
    for (; first < n; first++) {
        if (values[first] >= low && values[first] <= high) kept[count++] = values[first];
        lower += values[first] < low;
    }
    for (int lane = 0; lane < LANES; lane++) lower += LANE(tally, lane);
    *below = lower;
    return count;
}

/* A round weighs PROBES of the values against all, and keeps those between the two that bracket the answer.
 * It has no branch that depends on the data, which is most of the cost of a quickselect of few values. */
#define PROBES (2 * LANES)
INLINE double NAMED(probe_for)(const double *values, const double *gains, const int weighted, ptrdiff_t count,
                               double needed, double *scratch) {
    double *kept_gains = scratch + count, low = -INFINITY, high = INFINITY;
    int reached = 0;
    while (count) {
        double probes[PROBES];
        Vec sum[2] = {ZERO, ZERO}, lows = ZERO + low, highs = ZERO + high, belows = ZERO;
        for (int k = 0; k < PROBES; k++) probes[k] = values[(size_t)(2 * k + 1) * count / (2 * PROBES)];
        for (ptrdiff_t i = 0; i < count; i++)
            for (int part = 0; part < 2; part++)
                sum[part] += WHERE(TEST(AT(probes) >= values[i]), (weighted ? gains[i] : 1) - ZERO);
        for (int part = 0; part < 2; part++) {
            const Mask enough = TEST(sum[part] >= needed), nearer = ~enough & TEST(AT(probes) > lows);
            reached |= SIGN_BITS(enough);
            highs = EITHER(enough & TEST(AT(probes) < highs), AT(probes), highs);
            lows = EITHER(nearer, AT(probes), lows);
            belows = EITHER(nearer, sum[part], belows);
        }
        low = -NAMED(least)(-lows), high = NAMED(least)(highs);
        if (count <= PROBES) break;
        ptrdiff_t kept = 0;
        for (ptrdiff_t i = 0; i < count; i++) {
            const double value = scratch[kept] = values[i];
            if (weighted) kept_gains[kept] = gains[i];
            kept += (value > low) & (value < high);
        }
        needed += NAMED(least)(-belows);
        values = scratch, gains = kept_gains, count = kept;
    }
    return reached ? high : low;
}

static TARGET double NAMED(weighted_rank)(const double *values, const double *gains, ptrdiff_t count, double needed,
                                          double *scratch) {
    return gains ? NAMED(probe_for)(values, gains, 1, count, needed, scratch)
                 : NAMED(probe_for)(values, NULL, 0, count, needed, scratch);
}
