/* Products that the caller's own code makes. */
#ifndef BACKEND_CALLBACK_H
#define BACKEND_CALLBACK_H

#include "backend/backend.h"

/* A device callback runs to the end of the batch, since the host cannot see the flag go up. */
enum { CALLBACK_BATCH = 4 };

/* y = the product with x, unless the flag is known to be up. `name` is for the message. */
void call_back(struct backend *on, const spd_operator *op, const char *name, struct vector x,
               struct vector y);

/* A matrix that stands for the operator. It replaces the back end's steps that take a matrix, so
 * the back end can have no other. They have no fused relaxation, and `base` must not be y. */
struct matrix *operator_create(struct backend *on, const spd_operator *op);

#endif
