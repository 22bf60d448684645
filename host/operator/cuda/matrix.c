/* The two kinds of matrix on the device: the slice form with our kernels, and CSR with cuSPARSE. */
#include "operator/cuda/kinds.h"

#include "base/memory.h"

/* One warp works through a row, so beyond this length the rest of the GPU would wait for it. */
enum { LONGEST_FUSED_ROW = 8192 };

enum { THREADS_TO_FILL = 1 << 17 };

/* Our kernel wins where it moves fewer bytes than CSR. Otherwise cuSPARSE balances better. */
static bool suits_slices(const struct csr *a, const struct slices *slices)
{
    return csr_longest_row(a) <= LONGEST_FUSED_ROW &&
           slices_bytes(slices) < 12 * csr_entries(a) + 4 * (int64_t)a->rows;
}

static bool has_cusparse(void)
{
    return load_sparse_calls(&(struct sparse_calls){0}, &(struct failure){0});
}

static void use_slices(struct gpu_matrix *m)
{
    m->base.bytes = slices_bytes(&m->slices);
    m->device.slices = m->slices.arrays;
}

static bool keep_slices(struct gpu *gpu, const struct slices *host, struct gpu_matrix *m)
{
    m->base.product = "fused";
    m->device.format = FORMAT_SLICES;
    m->slices = upload_slices(gpu, host);
    use_slices(m);
    return healthy(gpu);
}

static bool open_values(struct matrix *a, struct stored *out)
{
    struct gpu_matrix *m = (struct gpu_matrix *)a;
    bool ok = unshare_slices(gpu_of(a->on), &m->slices);
    if (m->device.format == FORMAT_SLICES)
        use_slices(m);
    *out = (struct stored){m->device.slices, m->device.csr.values};
    return ok;
}

static bool to_csr(const struct matrix *a, struct csr *out)
{
    struct gpu *gpu = gpu_of(a->on);
    const struct gpu_matrix *m = (const struct gpu_matrix *)a;
    if (m->device.format != FORMAT_SLICES)
        return sparse_export(gpu, m, out);
    struct slices host = download_slices(gpu, &m->slices);
    bool ok = healthy(gpu) && slices_to_csr(&host, out, a->on->failure);
    slices_free(&host);
    return ok;
}

static void destroy(struct matrix *a)
{
    struct gpu_matrix *m = (struct gpu_matrix *)a;
    free_slices(gpu_of(a->on), &m->slices);
    sparse_destroy(gpu_of(a->on), m);
    free(m);
}

static const struct device_matrix *device_of(const struct matrix *a)
{
    return &((const struct gpu_matrix *)a)->device;
}

static int64_t threads_for(const struct matrix *a)
{
    return (int64_t)a->rows * device_of(a)->lanes;
}

static struct launch launch_for(const struct matrix *a, enum rule rule)
{
    return framed_launch(gpu_of(a->on), threads_for(a), rule);
}

static void multiply_add(const struct matrix *a, struct vector x, double sign, struct vector base,
                         struct vector y)
{
    struct launch launch = launch_for(a, RULE_NONE);
    LAUNCH(a->on, launch_multiply_add(&launch, device_of(a), x, sign, base, y));
}

static void multiply_dot(const struct matrix *a, struct vector p, struct vector q)
{
    struct launch launch = launch_for(a, RULE_STEP_LENGTH);
    LAUNCH(a->on, launch_multiply_dot(&launch, device_of(a), p, q));
}

static void true_residual(const struct matrix *a, struct vector x, struct vector b, struct vector r,
                          struct diagonal w)
{
    struct launch launch = launch_for(a, RULE_NORMS);
    LAUNCH(a->on, launch_true_residual(&launch, device_of(a), x, b, r, w));
}

static void magnitudes(const struct matrix *a, struct vector x, struct vector y)
{
    struct launch launch = plain_launch(gpu_of(a->on), threads_for(a));
    LAUNCH(a->on, launch_magnitudes(&launch, device_of(a), x, y));
}

static void smooth(const struct matrix *a, struct vector x, struct vector b, struct diagonal m,
                   double step, struct vector next)
{
    struct launch launch = launch_for(a, RULE_NONE);
    LAUNCH(a->on, launch_smooth(&launch, device_of(a), x, b, m, step, next));
}

static void relax(const struct matrix *a, const struct relaxation *step)
{
    struct launch launch = launch_for(a, RULE_RELAXATION);
    LAUNCH(a->on, launch_relax(&launch, device_of(a), step));
}

static void multiply_many(const struct matrix *a, const struct products *all)
{
    struct launch launch = plain_launch(gpu_of(a->on), threads_for(a));
    LAUNCH(a->on, launch_multiply_many(&launch, device_of(a), all));
}

static void cusparse_add(const struct matrix *a, struct vector x, double sign, struct vector base,
                         struct vector y)
{
    if (base.data && base.data != y.data)
        a->on->steps->combine(a->on, y, 1, base, 0);
    sparse_multiply(gpu_of(a->on), (const struct gpu_matrix *)a, x, sign, base.data != NULL, y);
}

static void cusparse_dot(const struct matrix *a, struct vector p, struct vector q)
{
    cusparse_add(a, p, 1, (struct vector){0}, q);
    a->on->steps->dot(a->on, q, p, uniform_diagonal(1), RULE_STEP_LENGTH);
}

static void cusparse_many(const struct matrix *a, const struct products *all)
{
    if (((const struct gpu_matrix *)a)->shares_passes) {
        multiply_many(a, all);
        return;
    }
    for (int k = 0; k < all->count; k++)
        cusparse_add(a, (struct vector){(double *)all->x[k], a->cols}, all->sign,
                     (struct vector){(double *)all->base[k], a->rows},
                     (struct vector){all->y[k], a->rows});
}

static const struct matrix_ops slice_ops = {
    multiply_add, multiply_dot, true_residual, destroy,     to_csr,
    smooth,       relax,        multiply_many, open_values, magnitudes};
static const struct matrix_ops cusparse_ops = {cusparse_add,
                                               cusparse_dot,
                                               true_residual,
                                               destroy,
                                               to_csr,
                                               .multiply_many = cusparse_many,
                                               .open = open_values,
                                               .magnitudes = magnitudes};

/* Rows in slices coalesce as they are, and are split only where they are too few to fill a GPU, as
 * on coarse levels. Rows of CSR coalesce only along themselves. No device plays a part, so that all
 * give the same bits. */
static int32_t lanes_for(const struct csr *a, bool in_slices)
{
    int64_t entries_a_lane = in_slices ? 8 : 2;
    int32_t lanes = 1;
    while (lanes < WARP && 2L * lanes * entries_a_lane * a->rows <= csr_entries(a) &&
           (!in_slices || 2L * lanes * a->rows <= THREADS_TO_FILL))
        lanes *= 2;
    return a->rows > 0 ? lanes : 1;
}

struct matrix *gpu_matrix(struct backend *on, const struct csr *a, enum storage storage)
{
    struct gpu *gpu = gpu_of(on);
    struct gpu_matrix *m = allocate_zeroed(1, sizeof *m, on->failure);
    if (!m)
        return NULL;
    m->base =
        (struct matrix){.on = on, .rows = a->rows, .cols = a->cols, .entries = csr_entries(a)};
    m->device.rows = a->rows;
    /* Not every cuSPARSE takes an empty matrix. */
    enum spmv wanted =
        csr_entries(a) == 0 || storage != STORE_SYSTEM ? SPMV_FUSED : gpu->options.spmv;
    struct slice_options options = {.height = WARP, .single = storage == STORE_SINGLE};
    struct slices slices = {0};
    bool ok = wanted == SPMV_CUSPARSE || slices_from_csr(a, options, &slices, on->failure);
    if (ok) {
        bool fused = wanted == SPMV_FUSED ||
                     (wanted == SPMV_AUTO && (suits_slices(a, &slices) || !has_cusparse()));
        m->device.lanes = fused && storage == STORE_SYSTEM ? 1 : lanes_for(a, fused);
        m->base.ops = fused ? &slice_ops : &cusparse_ops;
        m->shares_passes = !fused && wanted == SPMV_AUTO && csr_longest_row(a) <= LONGEST_FUSED_ROW;
        ok = fused ? keep_slices(gpu, &slices, m) : sparse_create(gpu, a, m);
    }
    slices_free(&slices);
    if (ok)
        return &m->base;
    destroy(&m->base);
    return NULL;
}
