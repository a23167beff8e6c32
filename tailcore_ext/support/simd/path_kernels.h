/* Many paths of a volatility filter at once, a lane each. The recursion is that of volatility_filter.pxi.
 * Included once a path, by vector_kernels.h. */

#define EACH_PATH for (int i = 0; i < PATH_GROUP; i += LANES)

/* Two steps of the fourth order on the inverse cube root, from a third of the bits, leave only rounding error. */
INLINE Vec NAMED(two_thirds_power)(Vec x) {
    Mask third = SHIFTED_DOWN(BITS(x), 2) + SHIFTED_DOWN(BITS(x), 4);
    third = third + SHIFTED_DOWN(third, 4);
    Vec root = VALUE(INT64_C(0x553EF0FF289DD796) - (third + SHIFTED_DOWN(third, 8)));
    UNROLL(2) for (int step = 0; step < 2; step++) {
        const Vec error = 1 - (x * root) * (root * root);
        root += (root * error) * (1.0 / 3 + error * (2.0 / 9 + error * (14.0 / 81)));
    }
    return x * root;
}

/* Likewise on the inverse square root. The divider has one root a path to take already, and is the slowest part. */
INLINE Vec NAMED(three_halves_power)(Vec x) {
    Vec root = VALUE(INT64_C(0x5FE6EB50C7B537A9) - SHIFTED_DOWN(BITS(x), 1));
    UNROLL(2) for (int step = 0; step < 2; step++) {
        const Vec error = 1 - (x * root) * root;
        root += (root * error) * (1.0 / 2 + error * (3.0 / 8 + error * (5.0 / 16)));
    }
    return (x * root) * x;
}

/* The stages are loops of their own, so that no lane waits long for its roots. */
INLINE void NAMED(sum_group)(const PathModel m, const int blended, const double *shocks, ptrdiff_t days, double *sums) {
    double variance[PATH_GROUP], fast[PATH_GROUP], slow[PATH_GROUP], usual[PATH_GROUP], average[PATH_GROUP];
    double values[PATH_GROUP], mass = m.mass;
    EACH_PATH {
        CELL(sums + i) = CELL(values + i) = CELL(shocks + i) * m.scale;
        CELL(variance + i) = ZERO + m.variance, CELL(average + i) = ZERO + m.average;
        CELL(fast + i) = ZERO + m.fast, CELL(slow + i) = ZERO + m.slow, CELL(usual + i) = ZERO + m.usual;
    }
    while (--days) {
        const double pace = 1 / (mass = LONG_DECAY * mass + 1);
        shocks += PATH_GROUP;
        EACH_PATH {
            Vec size = ABS(CELL(values + i));
            const Mask is_loss = TEST(CELL(values + i) < 0);
            if (blended) {
                const Vec limit = CELL(average + i) * LARGEST_SHOCK;
                size = EITHER(TEST(size < limit), size, limit);
                const Vec power = LANES < 8 ? (Vec)(size * ROOT(size)) : NAMED(three_halves_power)(size);
                const Vec news = power * EITHER(is_loss, ZERO + LOSS_WEIGHT, ZERO + (2 - LOSS_WEIGHT));
                const Vec quick = CELL(fast + i) + (1 - FAST_DECAY) * (news - CELL(fast + i));
                const Vec steady = CELL(slow + i) + (1 - SLOW_DECAY) * (news - CELL(slow + i));
                const Vec level = CELL(usual + i) + pace * (power - CELL(usual + i));
                CELL(fast + i) = quick, CELL(slow + i) = steady, CELL(usual + i) = level;
                CELL(average + i) = FAST_SHARE * quick + SLOW_SHARE * steady + (1 - FAST_SHARE - SLOW_SHARE) * level;
            }
            const Vec slope = EITHER(is_loss, ZERO + m.losses, ZERO + m.gains);
            CELL(variance + i) = m.omega + m.beta * CELL(variance + i) + slope * size * size;
        }
        UNROLL(4) EACH_PATH {
            Vec scale = ROOT(CELL(variance + i));
            if (blended) {
                const Vec mean = CELL(average + i) = NAMED(two_thirds_power)(CELL(average + i));
                scale = m.on_garch * scale + m.on_averages * mean;
            }
            const Vec value = CELL(values + i) = CELL(shocks + i) * scale;
            CELL(sums + i) = CELL(sums + i) + value;
        }
    }
}

static TARGET void NAMED(sum_paths)(const PathModel *model, const double *shocks, ptrdiff_t days, ptrdiff_t count,
                                    double *sums) {
    for (ptrdiff_t first = 0; first < count; first += PATH_GROUP) {
        if (model->blended) NAMED(sum_group)(*model, 1, shocks + first * days, days, sums + first);
        else NAMED(sum_group)(*model, 0, shocks + first * days, days, sums + first);
    }
}
