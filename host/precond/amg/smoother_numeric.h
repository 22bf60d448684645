/* A level's smoother for staged values, with the estimate of its radius, on a GPU. */
#ifndef PRECOND_AMG_SMOOTHER_NUMERIC_H
#define PRECOND_AMG_SMOOTHER_NUMERIC_H

#include "precond/amg/smoother.h"

struct shadow_level {
    struct sparse a;
    double *diagonal, *magnitude, *weight;
    int report; /* of its pass_diagonal */
};

/* The vectors of the estimate, which all levels share. */
struct radius_room {
    double *r, *z, *p, *q, *half;
};
struct radius_room plan_radius_room(struct numeric_phase *r, bool with_factor);

struct smoother_numeric {
    const struct smoother *smoother;
    struct pair_plan pair;    /* of FSAI, which only the finest level has */
    double *inverse_diagonal; /* otherwise */
    int rz[RADIUS_STEPS + 1], pq[RADIUS_STEPS], unread, above; /* reports */
};

void plan_smoother(struct numeric_phase *r, struct smoother *s, struct smoother_numeric *plan);
void enqueue_smoother(struct numeric_phase *r, const struct smoother_numeric *plan,
                      const struct shadow_level *level, struct radius_room room);
/* After the wait. False if the smoother does not suit the values. */
bool finish_smoother(struct numeric_phase *r, const struct smoother_numeric *plan,
                     const struct shadow_level *level, bool cautious);

#endif
