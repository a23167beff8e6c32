/* The lanes of vector_lanes.h in Intel's AVX2 intrinsics, for a compiler with no vector extensions, such as MSVC.
 * C++ gives them the operators that the kernels are written in. Nothing here needs its library. */

/* A product is not formed until it is known whether a sum follows, so that the two can be fused. */
#define DEFINE_LANES(Values, Flags, Product, Scalar, Integer, Register, ps, epi, set_all) \
    struct Flags { \
        __m256i bits; \
        Flags() = default; \
        Flags(__m256i given) : bits(given) {} \
        Flags(Integer all) : bits(set_all(all)) {} \
        Integer operator[](int lane) const { \
            Integer lanes[sizeof bits / sizeof(Integer)]; \
            _mm256_storeu_si256((__m256i *)lanes, bits); \
            return lanes[lane]; \
        } \
    }; \
    struct Values { \
        Register lanes; \
        Values() = default; \
        Values(Register given) : lanes(given) {} \
        Values(Scalar all) : lanes(_mm256_set1_##ps(all)) {} \
        Scalar &operator[](int lane) { return ((Scalar *)&lanes)[lane]; } \
    }; \
    struct Product { \
        Register left, right; \
        operator Values() const { return _mm256_mul_##ps(left, right); } \
    }; \
    INLINE Flags bits_of(Values a) { return _mm256_cast##ps##_si256(a.lanes); } \
    INLINE Values as_##Values(Flags a) { return _mm256_castsi256_##ps(a.bits); } \
    INLINE Flags operator&(Flags a, Flags b) { return _mm256_and_si256(a.bits, b.bits); } \
    INLINE Flags operator|(Flags a, Flags b) { return _mm256_or_si256(a.bits, b.bits); } \
    INLINE Flags operator^(Flags a, Flags b) { return _mm256_xor_si256(a.bits, b.bits); } \
    INLINE Flags operator+(Flags a, Flags b) { return _mm256_add_##epi(a.bits, b.bits); } \
    INLINE Flags operator-(Flags a, Flags b) { return _mm256_sub_##epi(a.bits, b.bits); } \
    INLINE Flags operator~(Flags a) { return a ^ Flags((Integer)-1); } \
    INLINE Flags operator<<(Flags a, int count) { return _mm256_slli_##epi(a.bits, count); } \
    INLINE Flags shifted_down(Flags a, int count) { return _mm256_srli_##epi(a.bits, count); } \
    INLINE void operator&=(Flags &a, Flags b) { a = a & b; } \
    INLINE void operator|=(Flags &a, Flags b) { a = a | b; } \
    INLINE void operator-=(Flags &a, Flags b) { a = a - b; } \
    INLINE Product operator*(Values a, Values b) { return {a.lanes, b.lanes}; } \
    INLINE Values operator/(Values a, Values b) { return _mm256_div_##ps(a.lanes, b.lanes); } \
    INLINE Values operator+(Values a, Values b) { return _mm256_add_##ps(a.lanes, b.lanes); } \
    INLINE Values operator+(Values a, Product b) { return _mm256_fmadd_##ps(b.left, b.right, a.lanes); } \
    INLINE Values operator+(Product a, Values b) { return b + a; } \
    INLINE Values operator+(Product a, Product b) { return Values(a) + b; } \
    INLINE Values operator-(Values a, Values b) { return _mm256_sub_##ps(a.lanes, b.lanes); } \
    INLINE Values operator-(Values a, Product b) { return _mm256_fnmadd_##ps(b.left, b.right, a.lanes); } \
    INLINE Values operator-(Values a) { return _mm256_xor_##ps(a.lanes, _mm256_set1_##ps(-0.0f)); } \
    template <class Term> INLINE Values operator+=(Values &a, Term b) { return a = a + b; } \
    template <class Term> INLINE Values operator-=(Values &a, Term b) { return a = a - b; } \
    INLINE void operator*=(Values &a, Values b) { a = a * b; } \
    INLINE void operator/=(Values &a, Values b) { a = a / b; } \
    DEFINE_TEST(Values, Flags, ps, <, _CMP_LT_OQ) \
    DEFINE_TEST(Values, Flags, ps, <=, _CMP_LE_OQ) \
    DEFINE_TEST(Values, Flags, ps, >, _CMP_GT_OQ) \
    DEFINE_TEST(Values, Flags, ps, >=, _CMP_GE_OQ) \
    DEFINE_TEST(Values, Flags, ps, ==, _CMP_EQ_OQ) \
    DEFINE_TEST(Values, Flags, ps, !=, _CMP_NEQ_UQ)

#define DEFINE_TEST(Values, Flags, ps, sign, predicate) \
    INLINE Flags operator sign(Values a, Values b) { \
        return bits_of(Values(_mm256_cmp_##ps(a.lanes, b.lanes, predicate))); \
    }

DEFINE_LANES(Doubles, DoubleFlags, DoubleProduct, double, int64_t, __m256d, pd, epi64, _mm256_set1_epi64x)
DEFINE_LANES(Floats, FloatFlags, FloatProduct, float, int32_t, __m256, ps, epi32, _mm256_set1_epi32)

/* Four doubles in memory, wherever they start. */
struct Cell {
    double *start;
    operator Doubles() const { return _mm256_loadu_pd(start); }
    Doubles operator=(Doubles value) const { return _mm256_storeu_pd(start, value.lanes), value; }
    Doubles operator=(const Cell &other) const { return *this = Doubles(other); }
    template <class Term> void operator-=(Term term) const { *this = Doubles(*this) - term; }
};

INLINE double sum_of_lanes(Doubles v) {
    const __m128d pair = _mm_add_pd(_mm256_castpd256_pd128(v.lanes), _mm256_extractf128_pd(v.lanes, 1));
    return _mm_cvtsd_f64(_mm_add_sd(pair, _mm_unpackhi_pd(pair, pair)));
}

typedef Doubles Vec;
typedef DoubleFlags Mask;
typedef uint64_t Members;
typedef Floats Singles;
typedef FloatFlags Picks;
#define MEMBER_WORDS 1
#define ZERO Doubles(0.0)
#define CELL(pointer) (Cell{(double *)(pointer)})
#define TEST(comparison) (comparison)
#define BITS(v) bits_of(Doubles(v))
#define ABS(v) VALUE(BITS(v) & INT64_MAX)
#define VALUE(bits) as_Doubles(bits)
#define LANE(v, lane) (v)[lane]
#define SHIFTED_DOWN shifted_down
#define SINGLE_BITS(v) bits_of(Floats(v))
#define SINGLE_VALUE(bits) as_Floats(bits)
