#include "system/checks/rounding.h"

#include "base/integers.h"
#include "sparse/sample.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A number with fewer significant digits is taken to be exact. */
enum { FEWEST_ROUNDED_DIGITS = 4 };

/* A rounded number seldom ends in more than two zeros. */
#define TOLERATED_ZEROS 100.0

struct decimal {
    int digits;  /* significant ones */
    double unit; /* of the last of them; 0 if there are more than DBL_DIG */
};

/* The text is read back in the locale that it was written in. */
static struct decimal as_decimal(double size)
{
    char text[40];
    snprintf(text, sizeof text, "%.*e", DBL_DIG - 1, size);
    const char *exponent = strrchr(text, 'e');
    if (!exponent || strtod(text, NULL) != size)
        return (struct decimal){DBL_DECIMAL_DIG, 0};
    int digits = DBL_DIG;
    while (digits > 1 && exponent[digits - DBL_DIG - 1] == '0')
        digits--;
    return (struct decimal){digits, pow(10, (double)strtol(exponent + 1, NULL, 10) - digits + 1)};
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
static double rounding_of_entry(double size, struct decimal diagonal)
{
    const bool is_float = is_rounded_float(size);
    if (size == 0 || (diagonal.unit == 0 && !is_float))
        return 0;
    const struct decimal own = as_decimal(size);
    if (own.digits < FEWEST_ROUNDED_DIGITS)
        return 0;
    if (is_float)
        return 2 * FLT_EPSILON * size;
    return own.unit <= TOLERATED_ZEROS * diagonal.unit ? fmin(own.unit, diagonal.unit) / 2 : 0;
}

/* Beside exact couplings, the further digits of a diagonal are a shift or a weight, and no
 * rounding.
 */
static double rounding_of_row(const struct csr *a, int64_t i, double diagonal)
{
    enum { MOST_OF_A_ROW = 100 };
    const struct decimal printed = as_decimal(diagonal);
    double rounding = 0;
    double magnitude = diagonal;
    for (int64_t k = a->offsets[i]; k < smaller(a->offsets[i + 1], a->offsets[i] + MOST_OF_A_ROW);
         k++) {
        const double size = a->columns[k] == i ? 0 : fabs(a->values[k]);
        rounding += rounding_of_entry(size, printed);
        magnitude += size;
    }
    return rounding > 0 ? (rounding + rounding_of_entry(diagonal, printed)) / magnitude : 0;
}

double rounding_of_entries(const struct csr *a, const double *diagonal)
{
    enum { SAMPLED_ROWS = 32 };
    double sums[2] = {0, 0}; /* of the rows' shares, and of the rows */
    FOR_SAMPLE (i, a->rows, SAMPLED_ROWS) {
        sums[0] += rounding_of_row(a, i, diagonal[i]);
        sums[1] += 1;
    }
    ranks_sum(a->offd.ranks, sums, 2);
    return sums[0] / sums[1];
}
