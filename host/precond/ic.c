/* Incomplete Cholesky. `ic` and `ic-color` differ only in the order that the system comes in.
 * Across ranks, each factors its diagonal block. */
#include "precond/precond.h"

#include "base/memory.h"

struct ic {
    struct precond base;
    struct triangles *triangles;
};

static void apply(struct precond *m, struct backend *on, struct vector r, struct vector z)
{
    if (r.size > 0)
        on->solve_triangles(on, ((struct ic *)m)->triangles, r, z);
}

static void release(struct precond *m)
{
    m->on->destroy_triangles(m->on, ((struct ic *)m)->triangles);
}

struct precond *ic_create(const struct precond_input *input, bool coloured)
{
    struct backend *on = input->on;
    struct factor factor = {0};
    struct ic *ic = allocate_zeroed(1, sizeof *ic, on->failure);
    if (ic && factor_incomplete(input->a, input->diagonal, input->stages, input->threads, &factor,
                                on->failure)) {
        factor.coloured = coloured;
        ic->base = (struct precond){
            .on = on,
            .apply = apply,
            .release = release,
            .diagonal = uniform_diagonal(1),
            .unit = 1,
            .batch_length = on->gpu < 0 ? 16 : 8,
            .shift = ranks_largest(on->ranks, factor.shift),
            .colours = coloured ? (int32_t)ranks_largest(on->ranks, input->stages.count) : 0};
        if (input->a->rows > 0 && on->failure->code == SPD_OK)
            ic->triangles = on->create_triangles(on, &factor);
    }
    factor_free(&factor);
    if (ic && (ic->triangles || (ic->base.on && input->a->rows == 0)))
        return &ic->base;
    free(ic);
    return NULL;
}
