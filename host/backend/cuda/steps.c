/* Hands each step to its kernel. */
#include "backend/cuda/gpu.h"

static const struct gpu_matrix *matrix_of(const struct matrix *a)
{
    return (const struct gpu_matrix *)a;
}

static void combine(struct backend *on, struct vector y, double a, struct vector x, double b)
{
    struct launch launch = plain_launch(gpu_of(on), y.size);
    LAUNCH(on, launch_combine(&launch, y, a, x, b));
}

static void measure(struct backend *on, struct vector r, struct diagonal w)
{
    struct launch launch = framed_launch(gpu_of(on), r.size, RULE_NORMS);
    LAUNCH(on, launch_measure(&launch, r, w));
}

static void true_residual(struct backend *on, const struct matrix *a, struct vector x,
                          struct vector b, struct vector r, struct diagonal w)
{
    struct launch launch = framed_launch(gpu_of(on), a->rows, RULE_NORMS);
    LAUNCH(on, launch_true_residual(&launch, &matrix_of(a)->device, x, b, r, w));
}

static void step_length(struct backend *on, struct vector p, struct vector q)
{
    struct launch launch = framed_launch(gpu_of(on), p.size, RULE_STEP_LENGTH);
    LAUNCH(on, launch_dot(&launch, q, p, uniform_diagonal(1)));
}

static void multiply_dot(struct backend *on, const struct matrix *a, struct vector p,
                         struct vector q)
{
    if (matrix_of(a)->device.format == FORMAT_SLICES) {
        struct launch launch = framed_launch(gpu_of(on), a->rows, RULE_STEP_LENGTH);
        LAUNCH(on, launch_multiply_dot(&launch, &matrix_of(a)->device, p, q));
        return;
    }
    sparse_multiply(gpu_of(on), matrix_of(a), p, 1, false, q);
    step_length(on, p, q);
}

static void update_residual(struct backend *on, struct vector r, struct vector q, struct diagonal w,
                            const struct diagonal *m)
{
    struct launch launch =
        framed_launch(gpu_of(on), r.size, m ? RULE_RESIDUAL_DIRECTION : RULE_RESIDUAL);
    LAUNCH(on, launch_update_residual(&launch, r, q, w, m ? *m : uniform_diagonal(0)));
}

static void dot(struct backend *on, struct vector r, struct vector z, struct diagonal m)
{
    struct launch launch = framed_launch(gpu_of(on), r.size, RULE_DIRECTION);
    LAUNCH(on, launch_dot(&launch, r, z, m));
}

static void advance(struct backend *on, struct vector x, struct vector p, struct vector z,
                    struct diagonal m)
{
    struct launch launch = framed_launch(gpu_of(on), x.size, RULE_NONE);
    LAUNCH(on, launch_advance(&launch, x, p, z, m));
}

static void recur(struct backend *on, const struct recurrence *step)
{
    struct launch launch = framed_launch(gpu_of(on), step->x.size, rule_of(step));
    LAUNCH(on, launch_recur(&launch, step));
}

static void multiply_add(struct backend *on, const struct matrix *a, struct vector x, double sign,
                         struct vector base, struct vector y)
{
    if (matrix_of(a)->device.format == FORMAT_SLICES) {
        struct launch launch = framed_launch(gpu_of(on), a->rows, RULE_NONE);
        LAUNCH(on, launch_multiply_add(&launch, &matrix_of(a)->device, x, sign, base, y));
        return;
    }
    if (base.data && base.data != y.data)
        vector_copy(on, y, base);
    sparse_multiply(gpu_of(on), matrix_of(a), x, sign, base.data != NULL, y);
}

static void smooth(struct backend *on, const struct matrix *a, struct vector x, struct vector b,
                   struct diagonal m, double step, struct vector next)
{
    struct launch launch = framed_launch(gpu_of(on), next.size, RULE_NONE);
    LAUNCH(on, launch_smooth(&launch, a ? &matrix_of(a)->device : NULL, x, b, m, step, next));
}

static void relax(struct backend *on, const struct matrix *a, const struct relaxation *step)
{
    const struct device_matrix *fused = a ? &matrix_of(a)->device : NULL;
    struct relaxation given = *step;
    if (fused && fused->format != FORMAT_SLICES) {
        multiply_add(on, a, step->x, -1, step->b, step->r);
        given.z = step->r;
        fused = NULL;
    }
    struct launch launch = framed_launch(gpu_of(on), step->x.size, RULE_RELAXATION);
    LAUNCH(on, launch_relax(&launch, fused, &given));
}

static void multiply_many(struct backend *on, const struct matrix *a, const struct products *all)
{
    struct launch launch = plain_launch(gpu_of(on), a->rows);
    if (matrix_of(a)->shares_passes) {
        LAUNCH(on, launch_multiply_many(&launch, &matrix_of(a)->device, all));
        return;
    }
    for (int k = 0; k < all->count; k++) /* by cuSPARSE, so there is no smoothing step */
        multiply_add(on, a, (struct vector){(double *)all->x[k], a->cols}, all->sign,
                     (struct vector){(double *)all->base[k], a->rows},
                     (struct vector){all->y[k], a->rows});
}

static void store_direction(struct backend *on, const struct directions *stored, int64_t j,
                            struct vector p, struct vector q)
{
    struct launch launch = framed_launch(gpu_of(on), p.size, RULE_NONE);
    LAUNCH(on, launch_store_direction(&launch, p, q, column_of(stored, stored->p, j),
                                      column_of(stored, stored->q, j)));
}

void gpu_install_steps(struct backend *on)
{
    on->combine = combine;
    on->measure = measure;
    on->true_residual = true_residual;
    on->multiply_dot = multiply_dot;
    on->update_residual = update_residual;
    on->dot = dot;
    on->advance = advance;
    on->recur = recur;
    on->multiply_add = multiply_add;
    on->relax = relax;
    on->smooth = smooth;
    on->step_length = step_length;
    on->multiply_many = multiply_many;
    on->store_direction = store_direction;
}
