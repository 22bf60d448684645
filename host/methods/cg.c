/* Preconditioned conjugate gradients. With a diagonal M, z = M⁻¹ r is never stored, and an
 * iteration is three steps that move 80 bytes a row besides the matrix and the diagonal. */
#include "methods/method.h"

struct cg {
    struct method base;
    struct vector p, q;
};

static void start(struct method *method, struct scalars *initial)
{
    const struct cg *cg = (const struct cg *)method;
    const struct system *s = method->system;
    struct backend *on = s->on;
    initial->stepping = true; /* with α = β = 0, so that advance only sets p = z */
    on->write_scalars(on, initial);
    vector_zero(on, s->d);
    vector_zero(on, cg->p);
    vector_zero(on, cg->q);
    on->dot(on, s->r, s->r, s->m->diagonal);
    on->advance(on, s->d, cg->p, s->r, s->m->diagonal);
}

static void iterate(struct method *method)
{
    const struct cg *cg = (const struct cg *)method;
    const struct system *s = method->system;
    const struct diagonal *m = &s->m->diagonal;
    struct backend *on = s->on;
    on->multiply_dot(on, s->a, cg->p, cg->q);                     /* q = A p,  α = rz / p·q    */
    on->update_residual(on, s->r, cg->q, s->inverse_diagonal, m); /* r -= α q,  β = rz' / rz   */
    on->advance(on, s->d, cg->p, s->r, *m); /* d += α p,  p = M⁻¹r + β p */
}

struct method *cg_create(const struct system *system)
{
    struct cg *cg = method_allocate(sizeof *cg, "cg", system);
    if (!cg)
        return NULL;
    cg->base.start = start;
    cg->base.iterate = iterate;
    if (method_add_vector(&cg->base, &cg->p) && method_add_vector(&cg->base, &cg->q))
        return &cg->base;
    method_destroy(&cg->base);
    return NULL;
}
