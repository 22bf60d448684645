/* The numeric phase of a coloured IC(0) on a GPU: one launch a colour. */
#ifndef PRECOND_IC_NUMERIC_H
#define PRECOND_IC_NUMERIC_H

#include "precond/precond.h"

/* These are the parts of a struct precond_numeric. An update that succeeds leaves its shift in
 * `shift`. A refresh starts from the last one, so that it need not find it again. */
void *plan_factor(struct triangular_factors *triangles, double *shift,
                  const struct precond_input *input, struct numeric_phase *r);
void enqueue_factor(void *context, struct numeric_phase *r);
bool judge_factor(void *context, struct numeric_phase *r);
void accept_factor(void *context);

#endif
