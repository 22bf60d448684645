#include "precond/precond.h"

#include "base/memory.h"

#include <math.h>

static struct precond *create_diagonal(struct backend *on, struct diagonal d, double unit)
{
    struct precond *m = allocate(1, sizeof *m, on->failure);
    if (m)
        *m = (struct precond){.on = on, .diagonal = d, .unit = unit, .batch_length = MAX_BATCH};
    return m;
}

/* M = I. For a matrix of extreme scale, p·Ap would leave the range of a double, so M becomes a
 * power of two near that scale. The iterates stay the same. */
static struct precond *create_identity(const struct precond_input *input)
{
    double largest = input->diagonal ? 0 : 1;
    for (int32_t i = 0; input->diagonal && i < input->matrix->rows; i++)
        largest = input->diagonal[i] > largest ? input->diagonal[i] : largest;
    largest = ranks_largest(input->on->ranks, largest);
    double unit = abs(ilogb(largest)) > 100 ? ldexp(1, -ilogb(largest)) : 1;
    return create_diagonal(input->on, uniform_diagonal(unit), unit);
}

static bool order_own_rows(enum precond_kind kind, const struct csr *a,
                           const struct amg_options *amg, int threads, struct ordering *ordering,
                           struct failure *failure)
{
    if (kind == PRECOND_IC)
        return order_by_level(a, ordering, failure);
    if (kind == PRECOND_IC_COLOR)
        return order_by_colour(a, ordering, failure);
    return !is_scattered(a) ||
           order_for_locality(a, amg_block_size(amg, a), threads, ordering, failure);
}

bool precond_ordering(enum precond_kind kind, const struct csr *a, const struct amg_options *amg,
                      int threads, struct ordering *ordering, struct failure *failure)
{
    if (kind == PRECOND_CALLER || !a) /* callbacks work in the caller's order */
        return true;
    return order_own_rows(kind, a, amg, threads, ordering, failure) &&
           order_with_ranks(a, ordering, failure);
}

struct precond *precond_create(enum precond_kind kind, const struct precond_input *input)
{
    if (kind == PRECOND_CALLER)
        return caller_create(input);
    if (kind == PRECOND_NONE)
        return create_identity(input);
    if (kind == PRECOND_IC || kind == PRECOND_IC_COLOR)
        return ic_create(input, kind == PRECOND_IC_COLOR);
    if (kind == PRECOND_AMG)
        return amg_create(input);
    return create_diagonal(input->on, input->inverse_diagonal, 1);
}

void precond_destroy(struct precond *m)
{
    if (m && m->release)
        m->release(m);
    free(m);
}

const char *precond_name(enum precond_kind kind)
{
    static const char *const names[] = {"auto",     "none", "jacobi", "ic",
                                        "ic-color", "amg",  "caller"};
    return names[kind];
}
