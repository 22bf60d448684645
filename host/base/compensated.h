/* Sums of products in twice the working precision (Ogita, Rump and Oishi's Dot2). */
#ifndef BASE_COMPENSATED_H
#define BASE_COMPENSATED_H

#include "base/portable.h"

#include <math.h>

/* The value is sum + error. */
struct compensated {
    double sum, error;
};

PORTABLE void compensated_add(struct compensated *total, double term)
{
    double sum = total->sum + term;
    double taken = sum - total->sum;
    total->error += (total->sum - (sum - taken)) + (term - taken);
    total->sum = sum;
}

PORTABLE void compensated_add_product(struct compensated *total, double a, double x)
{
    double product = fma(a, x, 0.0); /* a * x, in a form that nvcc cannot fuse into the sum */
    compensated_add(total, product);
    total->error += fma(a, x, -product);
}

/* b - total, rounded at the end. */
PORTABLE double compensated_subtract_from(double b, struct compensated total)
{
    compensated_add(&total, -b);
    return -(total.sum + total.error);
}

#endif
