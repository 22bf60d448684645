/* Triangular solves on the GPU: one launch a colour with our kernel, or cusparseSpSV. */
#include "operator/cuda/kinds.h"

#include "base/memory.h"
#include "operator/sweeps.h"

#define ALGORITHM CUSPARSE_SPSV_ALG_DEFAULT

/* Each triangle needs its own descriptor and buffer, for as long as it is used. */
struct analysed {
    struct gpu_matrix matrix;
    cusparseSpSVDescr_t analysis;
};

struct gpu_factors {
    struct triangular_factors base;
    /* By colours. */
    struct stage *stages;
    struct slices halves[2]; /* lower and upper */
    struct sweeps sweeps;
    /* By cuSPARSE, whose input and output are kept apart. */
    struct analysed lower, upper;
    struct vector between;
};

static void destroy_analysed(struct gpu *gpu, struct analysed *triangle)
{
    if (triangle->analysis) {
        CUDA(gpu, cudaStreamSynchronize(gpu->stream));
        SPARSE(gpu, cusparseSpSV_destroyDescr(triangle->analysis));
    }
    sparse_destroy(gpu, &triangle->matrix);
}

static void destroy(struct triangular_factors *base)
{
    struct gpu_factors *t = (struct gpu_factors *)base;
    struct gpu *gpu = gpu_of(base->on);
    free_slices(gpu, &t->halves[0]);
    free_slices(gpu, &t->halves[1]);
    device_free(gpu, (void *)t->sweeps.inverse_pivots);
    destroy_analysed(gpu, &t->lower);
    destroy_analysed(gpu, &t->upper);
    device_free(gpu, t->between.data);
    free(t->stages);
    free(t);
}

static bool upload_by_colours(struct gpu *gpu, const struct factor *factor, struct gpu_factors *t)
{
    struct failure *failure = gpu->base.failure;
    struct slice_options options = {.height = WARP};
    struct staged_slices staged = {0};
    int32_t rows = factor->lower.rows;
    double *inverse_pivots = inverses(rows, factor->pivots, failure);
    if (inverse_pivots && staged_slices_from_factor(factor, options, &staged, failure)) {
        t->base.bytes = staged_slices_bytes(&staged, rows);
        t->stages = staged.stages;
        staged.stages = NULL;
        t->halves[0] = upload_slices(gpu, &staged.lower);
        t->halves[1] = upload_slices(gpu, &staged.upper);
        t->sweeps =
            (struct sweeps){staged.count, t->stages, t->halves[0].arrays, t->halves[1].arrays};
        t->sweeps.inverse_pivots = device_clone(gpu, inverse_pivots, rows, sizeof(double));
    }
    staged_slices_free(&staged);
    free(inverse_pivots);
    return healthy(gpu);
}

/* Adds the diagonal: ones after the entries of a lower triangle, pivots before an upper one's. */
static bool with_diagonal(const struct csr *strict, const double *pivots, struct csr *out,
                          struct failure *failure)
{
    if (!csr_begin(out, strict->rows, strict->cols, failure))
        return false;
    for (int32_t i = 0; i < strict->rows; i++)
        out->offsets[i + 1] = csr_row_length(strict, i) + 1;
    if (!csr_reserve(out, failure))
        return false;
    for (int32_t i = 0; i < strict->rows; i++) {
        int64_t diagonal = pivots ? out->offsets[i] : out->offsets[i + 1] - 1;
        out->columns[diagonal] = i;
        out->values[diagonal] = pivots ? pivots[i] : 1;
        for (int64_t k = strict->offsets[i]; k < strict->offsets[i + 1]; k++) {
            out->columns[k + i + (pivots != NULL)] = strict->columns[k];
            out->values[k + i + (pivots != NULL)] = strict->values[k];
        }
    }
    return true;
}

/* The analysis reads the values, so it comes after the upload. */
static bool analyse(struct gpu *gpu, struct analysed *triangle, cusparseFillMode_t fill)
{
    struct gpu_matrix *m = &triangle->matrix;
    size_t bytes = 0;
    if (!SPARSE(gpu, cusparseSpMatSetAttribute(m->descriptor, CUSPARSE_SPMAT_FILL_MODE, &fill,
                                               sizeof fill)) ||
        !SPARSE(gpu, cusparseSpSV_createDescr(&triangle->analysis)) ||
        !SPARSE(gpu,
                cusparseSpSV_bufferSize(gpu->sparse, AS_IS, &host_one, m->descriptor, m->in, m->out,
                                        CUDA_R_64F, ALGORITHM, triangle->analysis, &bytes)))
        return false;
    m->buffer = device_allocate(gpu, (int64_t)bytes, 1);
    return m->buffer && SPARSE(gpu, cusparseSpSV_analysis(
                                        gpu->sparse, AS_IS, &host_one, m->descriptor, m->in, m->out,
                                        CUDA_R_64F, ALGORITHM, triangle->analysis, m->buffer));
}

static bool upload_triangle(struct gpu *gpu, const struct csr *strict, const double *pivots,
                            struct analysed *triangle)
{
    struct csr whole = {0};
    struct stand_ins vectors = {0};
    bool ok = with_diagonal(strict, pivots, &whole, gpu->base.failure) &&
              sparse_describe(gpu, &whole, &triangle->matrix, &vectors) &&
              analyse(gpu, triangle, pivots ? CUSPARSE_FILL_MODE_UPPER : CUSPARSE_FILL_MODE_LOWER);
    free_stand_ins(gpu, &vectors);
    csr_free(&whole);
    return ok && healthy(gpu);
}

/* The output is cleared first, as in NVIDIA's own sample. */
static void solve_analysed(struct gpu *gpu, const struct analysed *triangle, struct vector in,
                           struct vector out)
{
    const struct gpu_matrix *m = &triangle->matrix;
    if (sparse_bind(gpu, m, in, out) &&
        CUDA(gpu, cudaMemsetAsync(out.data, 0, (size_t)out.size * sizeof(double), gpu->stream)))
        SPARSE(gpu, cusparseSpSV_solve(gpu->sparse, AS_IS, &host_one, m->descriptor, m->in, m->out,
                                       CUDA_R_64F, ALGORITHM, triangle->analysis));
}

static void solve(const struct triangular_factors *base, struct vector r, struct vector z)
{
    const struct gpu_factors *t = (const struct gpu_factors *)base;
    struct backend *on = base->on;
    if (!t->stages) {
        solve_analysed(gpu_of(on), &t->lower, r, t->between);
        solve_analysed(gpu_of(on), &t->upper, t->between, z);
        return;
    }
    for (int64_t k = 0; k < sweep_count(&t->sweeps); k++) {
        struct sweep sweep = sweep_at(&t->sweeps, k, r.data, z.data);
        struct launch launch = framed_launch(gpu_of(on), sweep.rows, RULE_NONE);
        LAUNCH(on, launch_sweep(&launch, &sweep));
    }
}

static bool open_values(struct triangular_factors *base, struct sweeps *out)
{
    struct gpu_factors *t = (struct gpu_factors *)base;
    bool ok = true;
    for (int k = 0; ok && k < 2; k++) {
        base->bytes -= slices_bytes(&t->halves[k]);
        ok = unshare_slices(gpu_of(base->on), &t->halves[k]);
        base->bytes += slices_bytes(&t->halves[k]);
    }
    t->sweeps.lower = t->halves[0].arrays;
    t->sweeps.upper = t->halves[1].arrays;
    *out = t->sweeps;
    return ok;
}

struct triangular_factors *gpu_factors(struct backend *on, const struct factor *factor)
{
    static const struct triangular_ops ops = {solve, destroy, .open = open_values};
    struct gpu *gpu = gpu_of(on);
    struct gpu_factors *t = allocate_zeroed(1, sizeof *t, on->failure);
    if (!t)
        return NULL;
    t->base = (struct triangular_factors){&ops, on, factor_bytes(factor)};
    if (factor->coloured ? upload_by_colours(gpu, factor, t)
                         : upload_triangle(gpu, &factor->lower, NULL, &t->lower) &&
                               upload_triangle(gpu, &factor->upper, factor->pivots, &t->upper) &&
                               on->memory->create(on, factor->lower.rows, &t->between))
        return &t->base;
    destroy(&t->base);
    return NULL;
}
