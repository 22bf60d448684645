/* Everything that is built from a matrix on one back end, and kept between solves. */
#ifndef SYSTEM_SETUP_H
#define SYSTEM_SETUP_H

#include "base/phases.h"
#include "precond/auto/choice.h"
#include "system/device_update.h"
#include "system/slots.h"

struct setup {
    struct setup_options options;
    struct choice choice; /* the preconditioner, whether or not "auto" chose it */
    struct backend *on;
    struct ordering ordering; /* the system is in this order, not the caller's */
    struct device_system *device;
    struct projector *null_space; /* NULL without one */
    bool null_space_is_as_given;  /* then new values keep it */
    struct precond *m;
    bool m_is_stale;             /* it was kept from earlier values */
    struct device_system *stale; /* those values, while m reads them */
    struct slots slots;

    struct device_update
        *device_update; /* the plan of updates on the GPU, while `device` and `m` last */
    /* A plan that goes unused is wasted, so after each such miss more updates go without one. */
    int misses, updates_without_plan;

    struct vector observed; /* for the observer, on the back end and then on the host */
    double *observed_copy;

    bool is_updated_on_gpu;
    bool is_discredited; /* a solve fell back to it in vain, so the next chooses afresh */
    struct phase_times times;
    bool gpu_failed; /* there was a GPU, and "auto" had to leave it */
    char backend_reason[MESSAGE_SIZE + 64];
};

/* Always takes ownership of the back end, and of the ordering on success. `host` must already be
 * permuted by it. All ranks call it together, and get NULL if any has failed. */
struct setup *setup_create(struct backend *on, struct host_system *host, struct ordering *ordering,
                           const struct choice *choice, const struct setup_inputs *inputs);

/* Changes the method and its window alone, or stays as it is. All ranks call it together. */
bool setup_change_method(struct setup *setup, const struct setup_options *options);

/* Likewise the preconditioner alone, which must work in the present order and not be cautious. */
bool setup_change_precond(struct setup *setup, const struct choice *choice,
                          const struct setup_inputs *inputs);

/* Likewise repeats the numeric phase of a complete factor, in double precision. */
bool setup_factor_in_doubles(struct setup *setup, const struct setup_inputs *inputs);

/* The matrix as the caller gave it. Free it after a failure too. */
bool setup_recover_matrix(const struct setup *setup, struct csr *a);

void setup_destroy(struct setup *setup);

/* For update.c. The back end must have been entered, and `host` is in the set-up's order. */
bool setup_take_values(struct setup *setup, struct host_system *host,
                       const struct setup_inputs *inputs, spd_reuse reuse);
/* The matrix that the methods see, with the hints. Free it after a failure too. */
bool setup_export(const struct setup *setup, const struct setup_inputs *inputs,
                  struct host_system *host);
struct precond_input setup_precond_input(const struct setup *setup, const struct host_system *host,
                                         const struct device_system *device,
                                         const struct setup_inputs *inputs);
void setup_drop_plan(struct setup *setup);

/* Across ranks the factor is only that of a block. The other methods are there to be watched. */
static inline struct constraints constraints_of(const struct setup_inputs *inputs)
{
    const struct setup_options *o = inputs->options;
    const struct hints *hints = &inputs->hints;
    return (struct constraints){
        ranks_size(inputs->ranks) == 1 && is_conjugate_gradients((enum method_kind)o->method),
        (double)o->memory_limit, hints->near_nullspace.values || hints->coordinates.values,
        o->nullspace || hints->nullspace.values, (enum factor_precision)o->factor_precision};
}

/* Whether the caller has named a null space, so that b loses its part in it. */
static inline bool has_named_null_space(const struct setup *setup)
{
    return setup->null_space && !setup->choice.is_neumann;
}

/* Slot 0 always exists, and stands for the system where no column is meant. */
static inline const struct method_system *system_of(const struct setup *setup)
{
    return &setup->slots.at->system;
}

#endif
