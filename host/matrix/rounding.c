#include "matrix/rounding.h"

#include "base/integers.h"
#include "matrix/sample.h"

/* A number with fewer significant digits is taken to be exact, and one with more to be a double. */
enum { FEWEST_ROUNDED_DIGITS = 4, MOST_ROUNDED_DIGITS = 13 };

struct decimal {
    int digits;  /* significant ones */
    double unit; /* of the last of them; 0 if there are too many */
};

static struct decimal as_decimal(double size)
{
    double unit = pow(10, floor(log10(size)));
    for (int digits = 1; digits <= MOST_ROUNDED_DIGITS; digits++) {
        if (fabs(size / unit - rint(size / unit)) <= 4 * DBL_EPSILON * size / unit)
            return (struct decimal){digits, unit};
        unit /= 10;
    }
    return (struct decimal){DBL_DECIMAL_DIG, 0};
}

/* A float that needs most of its bits. A whole number that floats count exactly is none. */
static bool is_rounded_float(double size)
{
    int exponent = 0;
    double leading_bits = ldexp(frexp(size, &exponent), FLT_MANT_DIG / 2);
    return size <= FLT_MAX && (float)size == size && leading_bits != rint(leading_bits) &&
           (size != rint(size) || exponent > FLT_MANT_DIG);
}

/* Whether digits are counted from the first or from the point, no entry of a row is printed more
 * coarsely than its diagonal is. An assembly in floats rounds a few times. */
static double rounding_of_entry(double size, double unit_of_diagonal)
{
    const struct decimal own = as_decimal(size);
    if (own.digits < FEWEST_ROUNDED_DIGITS)
        return 0;
    return fmax(fmin(own.unit, unit_of_diagonal) / 2,
                is_rounded_float(size) ? 2 * FLT_EPSILON * size : 0);
}

double rounding_of_entries(const struct csr *a, const double *diagonal)
{
    enum { SAMPLED_ROWS = 200, MOST_OF_A_ROW = 200 };
    double sums[2] = {0, 0}; /* of the rows' shares, and of the rows */
    FOR_SAMPLE (i, a->rows, SAMPLED_ROWS) {
        const double unit = as_decimal(diagonal[i]).unit;
        double rounding = 0;
        double magnitude = 0;
        for (int64_t k = a->offsets[i];
             k < smaller(a->offsets[i + 1], a->offsets[i] + MOST_OF_A_ROW); k++) {
            const double size = fabs(a->values[k]);
            rounding += size > 0 ? rounding_of_entry(size, unit) : 0;
            magnitude += size;
        }
        sums[0] += magnitude > 0 ? rounding / magnitude : 0;
        sums[1] += 1;
    }
    ranks_sum(a->border.ranks, sums, 2);
    return sums[0] / sums[1];
}
