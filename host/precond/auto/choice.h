/* `--precond auto`. It goes by predicted prices and counts of iterations, never by a clock, so the
 * same calls always lead to the same choices. It only moves up, from jacobi to amg to cholesky. */
#ifndef PRECOND_AUTO_CHOICE_H
#define PRECOND_AUTO_CHOICE_H

#include "precond/registry.h"

/* What has been done on this pattern with the present preconditioner. */
struct usage {
    double solves, iterations, refreshes;
};

/* Starts zeroed. */
struct choice {
    enum precond_kind kind;
    unsigned tried;    /* a bit for each kind */
    bool cautious;     /* see struct precond_input */
    bool is_neumann;   /* then the iteration is also kept off the constant of each floating part */
    double most_flops; /* see struct precond_input */
    /* For a factor that the caller applies: FACTOR_DOUBLE once it has been made so, FACTOR_SINGLE
     * if that did not fit. It overrides the option's "auto". */
    enum factor_precision applied_precision;
    struct matrix_statistics statistics;
    struct usage usage;
    bool is_proven; /* a solve has been watched with these values, or with like ones */
    bool is_held;   /* the caller applies it, and so relies on its staying the same */
    char reason[MESSAGE_SIZE];
};

/* What the caller has said. */
struct constraints {
    bool allows_cholesky;
    double memory_limit;
    bool has_near_null, singular;
    enum factor_precision factor_precision;
    bool on_gpu; /* where the first choice is to run */
};

/* Whether a GPU should save more than it takes to start, with this preconditioner, which may be
 * "auto". All ranks call it together. */
bool gpu_would_pay(const struct csr *a, const struct survey *survey, enum precond_kind kind);

/* The first choice. All ranks call it together. It fails only if it is cancelled. */
bool choose_precond(const struct csr *a, const double *diagonal, const struct survey *survey,
                    struct constraints constraints, struct choice *choice, struct failure *failure);

/* Takes `kind`, and adds to the reason. */
void choice_take(struct choice *choice, enum precond_kind kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* A solve under way. */
struct forecast {
    double iterations; /* still to go */
    double foresight;  /* how many such solves to plan for */
};

/* The bytes that lie ahead with the present preconditioner, and with a stronger one. */
struct candidate {
    enum precond_kind kind; /* PRECOND_AUTO if none would pay */
    double staying, moving;
};

/* It expects as much use again as there has been. The price of cholesky is only a lower bound until
 * the factor has been surveyed. */
struct candidate best_candidate(const struct choice *choice, struct constraints constraints,
                                struct forecast forecast);

/* Surveys the factor, as far as matters against `bytes`. Without the memory for that, cholesky is
 * ruled out. False only if it is cancelled. */
bool choice_survey(struct choice *choice, const struct csr *a, double bytes,
                   struct failure *failure);

/* The flops above which a factor is sure to cost more than `bytes`. */
static inline double flops_worth(double bytes)
{
    return 4 * bytes;
}

#endif
