/* The preconditioners. The option's choices come from this list, and through them `compare`,
 * `selftest` and the tests. They are in order of strength. */
#ifndef PRECOND_REGISTRY_H
#define PRECOND_REGISTRY_H

#include "precond/precond.h"
#include "sparse/order/ordering.h"

#define EACH_PRECOND(ROW)                                                                          \
    ROW(PRECOND_NONE, "none", identity_type)                                                       \
    ROW(PRECOND_JACOBI, "jacobi", jacobi_type)                                                     \
    ROW(PRECOND_IC, "ic", ic_type)                                                                 \
    ROW(PRECOND_IC_COLOR, "ic-color", ic_color_type)                                               \
    ROW(PRECOND_FSAI, "fsai", fsai_type)                                                           \
    ROW(PRECOND_AMG, "amg", amg_type)                                                              \
    ROW(PRECOND_CHOLESKY, "cholesky", cholesky_type)

#define PRECOND_KIND(kind, name, type) kind,
#define PRECOND_NAME(kind, name, type) name,

/* The last is no choice of the option: it comes from spd_set_precond. */
enum precond_kind { PRECOND_AUTO, EACH_PRECOND(PRECOND_KIND) PRECOND_CALLER };

const char *precond_name(enum precond_kind kind);
const struct precond_type *precond_type(enum precond_kind kind);

/* Finds the order. Free it after a failure too. All ranks call this and the next two together. */
bool precond_ordering(enum precond_order order, const struct csr *a, const struct survey *survey,
                      const struct amg_options *amg, struct ordering *ordering,
                      struct failure *failure);

/* Runs both phases, and drops the analysis: a handle that is never updated does not pay for keeping
 * it. NULL on failure. */
struct precond *precond_create(enum precond_kind kind, const struct precond_input *input);

/* Takes new values on the same pattern. The first call repeats the analysis, and keeps it. */
bool precond_refresh(struct precond *m, const struct precond_input *input);

void precond_destroy(struct precond *m);

#endif
