/* A refresh of multigrid on a GPU. These are the parts of a struct precond_numeric. */
#ifndef PRECOND_AMG_NUMERIC_H
#define PRECOND_AMG_NUMERIC_H

#include "precond/amg/cycle.h"

struct amg {
    struct precond base;
    struct cycle *cycle;
    struct transfers transfers; /* on the host; empty until the first refresh */
    int64_t neglected;          /* of the hierarchy that they were made for */
};

/* The transfers must have been recovered. */
void *plan_levels(struct amg *amg, const struct precond_input *input, bool keeps,
                  struct numeric_phase *r);
void enqueue_levels(void *context, struct numeric_phase *r);
bool judge_levels(void *context, struct numeric_phase *r);
void accept_levels(void *context);

#endif
