/* The steps that both host back ends share. Most are made from their other steps. */
#ifndef BACKEND_HOST_STEPS_H
#define BACKEND_HOST_STEPS_H

#include "backend/host.h"

void host_store_direction(struct backend *on, const struct directions *stored, int64_t j,
                          struct vector p, struct vector q);
void host_add_multiple(struct backend *on, struct vector y, double a, struct vector x);
double host_inner(struct backend *on, struct vector x, struct vector y);
double host_largest(struct backend *on, struct vector x);
void host_divide(struct backend *on, struct vector y, struct vector x, double least);
void host_offd(struct backend *on, const struct offd_step *step, const double *staged);

#endif
