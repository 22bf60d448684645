#include "operator/projector.h"

#include "backend/workspace.h"
#include "base/integers.h"
#include "base/memory.h"
#include "operator/create.h"
#include "operator/products.h"

#include <math.h>

struct projector {
    struct backend *on;
    struct workspace space;
    struct directions basis; /* orthonormal, so q is p */
    int basis_count;
    /* The constants on many parts, as the columns of a sparse matrix. */
    struct matrix *constants, *transposed;
    struct vector amounts; /* of each in a vector */
    int32_t shared;        /* parts that reach over several ranks */
};

static bool add_basis(struct projector *p, const struct columns *given)
{
    struct directions *basis = &p->basis;
    *basis =
        (struct directions){.rows = given->rows, .stride = round_up(given->rows, COLUMN_ALIGNMENT)};
    p->basis_count = given->count;
    if (!workspace_add(p->on, &p->space, given->count * basis->stride, &basis->p) ||
        !workspace_add(p->on, &p->space, given->count, &basis->coefficients))
        return false;
    basis->q = basis->p;
    vector_zero(p->on, basis->p);
    for (int k = 0; k < given->count; k++)
        if (!vector_load(p->on, column_of(basis, basis->p, k),
                         (struct array){given->values + k * given->rows}))
            return false;
    return true;
}

static bool list_constants(const struct floating_components *many, int32_t rows,
                           const int32_t *old_row, struct csr *out, struct failure *failure)
{
    if (!csr_begin(out, rows, many->components.count, failure))
        return false;
    for (int32_t i = 0; i < rows; i++)
        out->offsets[i + 1] = many->components.of_row[old_row ? old_row[i] : i] >= 0;
    if (!csr_reserve(out, failure))
        return false;
    for (int32_t i = 0; i < rows; i++) {
        int32_t component = many->components.of_row[old_row ? old_row[i] : i];
        if (component >= 0) {
            out->columns[out->offsets[i]] = component;
            out->values[out->offsets[i]] = 1 / sqrt(many->sizes[component]);
        }
    }
    return true;
}

static bool add_constants(struct projector *p, const struct floating_components *many, int32_t rows)
{
    struct backend *on = p->on;
    struct csr constants = {0};
    struct csr transposed = {0};
    p->shared = many->components.shared;
    bool ok = list_constants(many, rows, on->old_row, &constants, on->failure) &&
              csr_transpose(&constants, &transposed, on->failure) &&
              (p->constants = matrix_create(on, &constants, STORE_FUSED)) &&
              (p->transposed = matrix_create(on, &transposed, STORE_FUSED)) &&
              workspace_add(on, &p->space, many->components.count, &p->amounts);
    csr_free(&constants);
    csr_free(&transposed);
    return ok;
}

struct projector *projector_create(struct backend *on, const struct null_space *space)
{
    struct projector *p = allocate_zeroed(1, sizeof *p, on->failure);
    if (!p)
        return NULL;
    p->on = on;
    if ((space->basis.count == 0 || add_basis(p, &space->basis)) &&
        (space->many.components.count == 0 ||
         add_constants(p, &space->many, (int32_t)space->basis.rows)))
        return p;
    projector_destroy(p);
    return NULL;
}

void projector_destroy(struct projector *p)
{
    if (!p)
        return;
    matrix_destroy(p->constants);
    matrix_destroy(p->transposed);
    workspace_free(p->on, &p->space);
    free(p);
}

void project(const struct projector *p, struct vector v)
{
    if (p->constants && !is_stopped(p->on)) {
        matrix_multiply_add(p->transposed, v, 1, (struct vector){0}, p->amounts);
        vector_add_over_ranks(p->on, (struct vector){p->amounts.data, p->shared}, v.size > 0);
        matrix_multiply_add(p->constants, p->amounts, -1, v, v);
    }
    if (p->basis_count > 0)
        orthogonalise(p->on, &p->basis, p->basis_count, v);
}

struct projected {
    struct matrix base;
    const struct matrix *a;
    const struct projector *p;
    struct workspace space;
    struct vector in, out;
};

/* Leaves P x in `in`, and P A P x in `out`. */
static const struct projected *multiply(const struct matrix *base, struct vector x)
{
    const struct projected *m = (const struct projected *)base;
    vector_copy(base->on, m->in, x);
    project(m->p, m->in);
    vector_zero(base->on, m->out);
    m->a->ops->multiply_add(m->a, m->in, 1, (struct vector){0}, m->out);
    project(m->p, m->out);
    return m;
}

static void multiply_add(const struct matrix *a, struct vector x, double sign, struct vector base,
                         struct vector y)
{
    const struct projected *m = multiply(a, x);
    if (base.data && base.data != y.data)
        vector_copy(a->on, y, base);
    vector_combine(a->on, y, sign, m->out, base.data ? 1 : 0);
}

static void multiply_dot(const struct matrix *a, struct vector p, struct vector q)
{
    const struct projected *m = multiply(a, p);
    vector_copy(a->on, q, m->out);
    a->on->steps->dot(a->on, m->in, q, uniform_diagonal(1), RULE_STEP_LENGTH);
}

static void destroy(struct matrix *base)
{
    workspace_free(base->on, &((struct projected *)base)->space);
    free(base);
}

struct matrix *projected_matrix(const struct matrix *a, const struct projector *p)
{
    static const struct matrix_ops ops = {multiply_add, multiply_dot, .destroy = destroy};
    struct projected *m = allocate(1, sizeof *m, a->on->failure);
    if (!m)
        return NULL;
    *m = (struct projected){*a, a, p};
    m->base.ops = &ops;
    m->base.varies = true;
    if (workspace_add(a->on, &m->space, a->rows, &m->in) &&
        workspace_add(a->on, &m->space, a->rows, &m->out))
        return &m->base;
    destroy(&m->base);
    return NULL;
}
