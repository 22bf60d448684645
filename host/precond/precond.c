#include "precond/precond.h"

#include "base/memory.h"

#include <math.h>

static struct precond *create_diagonal(const char *name, struct backend *on, struct diagonal d)
{
    struct precond *m = allocate(1, sizeof *m, on->failure);
    if (m)
        *m = (struct precond){.name = name, .on = on, .diagonal = d};
    return m;
}

/* M = I. For a matrix of extreme scale, p·Ap would leave the range of a double, so M becomes a
 * power of two near that scale. The iterates stay the same. */
static struct precond *create_identity(const struct precond_input *input)
{
    double largest = 0;
    for (int32_t i = 0; i < input->a->rows; i++)
        largest = input->diagonal[i] > largest ? input->diagonal[i] : largest;
    int exponent = abs(ilogb(largest)) > 100 ? ilogb(largest) : 0;
    return create_diagonal("none", input->on, uniform_diagonal(ldexp(1, -exponent)));
}

struct precond *precond_create(enum precond_kind kind, const struct precond_input *input)
{
    if (kind == PRECOND_NONE)
        return create_identity(input);
    return create_diagonal("jacobi", input->on, input->inverse_diagonal);
}

void precond_destroy(struct precond *m)
{
    if (m && m->release)
        m->release(m);
    free(m);
}
