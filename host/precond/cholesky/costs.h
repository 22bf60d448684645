/* The precision, the memory and the price of a factor, from its size. */
#ifndef PRECOND_CHOLESKY_COSTS_H
#define PRECOND_CHOLESKY_COSTS_H

#include "precond/price.h"

bool suits_floats(enum factor_precision wanted, struct factor_size size);
double bytes_of_factor(struct factor_size size, double rows, bool single);
struct price cholesky_price(const struct matrix_statistics *statistics);

#endif
