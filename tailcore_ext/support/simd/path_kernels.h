/* Many paths of a volatility filter at once, a lane each. The recursion is that of volatility_filter.pxi.
 * Included once a path, by vector_kernels.h. */

#define EACH_PATH for (int i = 0; i < PATH_GROUP; i += LANES)

/* A step of the fourth order towards the inverse cube root. Two, from `rough_root`, leave only rounding error. */
INLINE Vec NAMED(better_root)(Vec x, Vec root) {
    const Vec error = 1 - (x * root) * (root * root);
    return root + (root * error) * (1.0 / 3 + error * (2.0 / 9 + error * (14.0 / 81)));
}

INLINE Vec NAMED(rough_root)(Vec x) {
    Mask third = SHIFTED_DOWN(BITS(x), 2) + SHIFTED_DOWN(BITS(x), 4);
    third = third + SHIFTED_DOWN(third, 4);
    return VALUE(INT64_C(0x553EF0FF289DD796) - (third + SHIFTED_DOWN(third, 8)));
}

/* Likewise for the inverse square root: at eight lanes, the divider has no time for two roots a path. */
#define SPARES_DIVIDER (LANES == 8)
INLINE Vec NAMED(better_half_root)(Vec x, Vec root) {
    const Vec error = 1 - (x * root) * root;
    return root + (root * error) * (1.0 / 2 + error * (3.0 / 8 + error * (5.0 / 16)));
}

INLINE Vec NAMED(rough_half_root)(Vec x) { return VALUE(INT64_C(0x5FE6EB50C7B537A9) - SHIFTED_DOWN(BITS(x), 1)); }

/* Each stage is a short loop of its own, so that the processor has many lanes under way, and none waits for a root. */
INLINE void NAMED(sum_group)(const PathModel m, const int blended, const double *shocks, ptrdiff_t days, double *sums) {
    enum { STRIDE = PATH_GROUP + 8 };
    double room[8 * STRIDE + 8], mass = m.mass;
    double *const variance = room + -(uintptr_t)room % 64 / sizeof(double), *const fast = variance + STRIDE;
    double *const slow = fast + STRIDE, *const usual = slow + STRIDE, *const average = usual + STRIDE;
    double *const values = average + STRIDE, *const roots = values + STRIDE, *const scales = roots + STRIDE;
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
            if (blended) {
                const Vec limit = CELL(average + i) * LARGEST_SHOCK;
                size = EITHER(TEST(size < limit), size, limit);
                CELL(scales + i) = size;
                CELL(roots + i) =
                    SPARES_DIVIDER ? NAMED(better_half_root)(size, NAMED(rough_half_root)(size)) : ROOT(size);
            }
            const Vec slope = EITHER(TEST(CELL(values + i) < 0), ZERO + m.losses, ZERO + m.gains);
            CELL(variance + i) = m.omega + m.beta * CELL(variance + i) + slope * size * size;
        }
        if (blended) {
            EACH_PATH {
                const Vec size = CELL(scales + i), root = CELL(roots + i);
                const Vec power = size * (SPARES_DIVIDER ? (Vec)(size * NAMED(better_half_root)(size, root)) : root);
                const Vec weight = EITHER(TEST(CELL(values + i) < 0), ZERO + LOSS_WEIGHT, ZERO + (2 - LOSS_WEIGHT));
                const Vec news = power * weight;
                const Vec quick = CELL(fast + i) = CELL(fast + i) + (1 - FAST_DECAY) * (news - CELL(fast + i));
                const Vec steady = CELL(slow + i) = CELL(slow + i) + (1 - SLOW_DECAY) * (news - CELL(slow + i));
                const Vec level = CELL(usual + i) = CELL(usual + i) + pace * (power - CELL(usual + i));
                CELL(average + i) = FAST_SHARE * quick + SLOW_SHARE * steady + (1 - FAST_SHARE - SLOW_SHARE) * level;
            }
            EACH_PATH {
                CELL(scales + i) = m.on_garch * ROOT(CELL(variance + i));
                CELL(roots + i) = NAMED(better_root)(CELL(average + i), NAMED(rough_root)(CELL(average + i)));
            }
            EACH_PATH CELL(average + i) = CELL(average + i) * NAMED(better_root)(CELL(average + i), CELL(roots + i));
        }
        EACH_PATH {
            Vec scale;
            if (blended) scale = CELL(scales + i) + m.on_averages * CELL(average + i);
            else scale = ROOT(CELL(variance + i));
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
