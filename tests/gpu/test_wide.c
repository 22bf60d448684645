/* Sizes that only a real system reaches: more than 256 blocks, and entries beyond 2³². For the
 * latter a small matrix gets huge offsets, and its arrays begin that much earlier. */
#include "cudasim.h"
#include "operator/create.h"
#include "operator/cuda/kinds.h"
#include "operator/numeric_phase.h"
#include "support/solving.h"

#include <math.h>

#define FAR ((int64_t)5 << 30)

static struct failure failure;
static struct backend *on;
static struct csr a;
static struct workspace space;

static void prepare(void)
{
    on = cuda_open(&(struct backend_options){.wide_indices = true}, &failure);
    cr_assert(on, "%s", failure.message);
}

static void clean_up(void)
{
    workspace_free(on, &space);
    on->control->destroy(on);
    csr_free(&a);
    cr_expect_eq(failure.code, SPD_OK, "%s", failure.message);
}

TestSuite(wide, .init = prepare, .fini = clean_up);

static void *earlier(const void *array, int64_t bytes)
{
    uintptr_t address = (uintptr_t)array - (uintptr_t)bytes;
    void *moved = NULL;
    memcpy(&moved, &address, sizeof moved);
    return moved;
}

static int64_t *far_offsets(void)
{
    for (int32_t i = 0; i <= a.rows; i++)
        a.offsets[i] += FAR;
    int64_t *offsets = on->memory->clone(on, a.offsets, a.rows + 1, sizeof *a.offsets);
    for (int32_t i = 0; i <= a.rows; i++)
        a.offsets[i] -= FAR;
    return offsets;
}

static struct vector vector_of(const double *host)
{
    struct vector v;
    cr_assert(workspace_add(on, &space, a.rows, &v) && vector_upload(on, v, host));
    return v;
}

static void expect_vector(struct vector v, const double *expected)
{
    double *host = constant_vector(a.rows, NAN);
    cr_assert(vector_download(on, v, host), "%s", failure.message);
    cr_expect_leq(relative_difference(a.rows, host, expected), 1e-13);
    free(host);
}

/* As b - A x for b = 0 and for -x, and as one of several columns. */
static void expect_products(const struct matrix *m)
{
    double *x = random_vector(a.rows, 1);
    double *ax = product(&a, x);
    struct vector in = vector_of(x);
    struct vector out = vector_of(x);
    struct vector zero = vector_of(x);
    m->ops->multiply_many(m, &(struct products){1, {in.data}, {NULL}, {out.data}, 1});
    expect_vector(out, ax);
    vector_zero(on, zero);
    vector_combine(on, in, 0, in, -1);
    clear_scalars(on);
    matrix_true_residual(m, in, zero, out, uniform_diagonal(1));
    expect_vector(out, ax);
    free(x);
    free(ax);
}

Test(wide, csr_beyond_32_bits)
{
    a = random_spd(&(struct shape){"", SCATTERED, 70, 70, 1}, 1);
    struct gpu_matrix *m = (struct gpu_matrix *)matrix_create(on, &a, STORE_SYSTEM);
    cr_assert(m && m->device.format == FORMAT_CSR64 && m->shares_passes);
    const struct device_csr near = m->device.csr;
    m->device.csr = (struct device_csr){far_offsets(), earlier(near.columns, 8 * FAR),
                                        earlier(near.values, 8 * FAR)};
    expect_products(&m->base);
    on->memory->discard(on, m->device.csr.offsets);
    m->device.csr = near;
    matrix_destroy(&m->base);
}

Test(wide, several_columns_on_csr_with_32_bits)
{
    ((struct gpu *)on)->options.wide_indices = false;
    a = random_spd(&(struct shape){"", SCATTERED, 70, 70, 1}, 1);
    struct matrix *m = matrix_create(on, &a, STORE_SYSTEM);
    cr_assert(m && m->by_cusparse);
    expect_products(m);
    matrix_destroy(m);
}

Test(wide, slices_beyond_32_bits)
{
    a = laplacian(20, 2);
    struct gpu_matrix *m = (struct gpu_matrix *)matrix_create(on, &a, STORE_SYSTEM);
    struct stored stored;
    struct slice slices[13];
    cr_assert(m && m->slices.count == 13 && m->base.ops->open(&m->base, &stored));
    on->passes->fetch(on, slices, stored.slices.slices, sizeof slices);
    on->passes->wait(on);
    for (int k = 0; k < 13; k++) {
        slices[k].values_at += FAR / WARP;
        slices[k].indices_at += FAR / SLICE_INDEX_UNIT;
    }
    on->passes->send(on, stored.slices.slices, slices, sizeof slices);
    m->device.slices.values = earlier(stored.slices.values, 8 * FAR);
    m->device.slices.indices = earlier(stored.slices.indices, 4 * FAR);
    expect_products(&m->base);
    matrix_destroy(&m->base);
}

/* A pass that walks rows, and one that searches them. */
Test(wide, passes_beyond_32_bits)
{
    a = random_spd(&(struct shape){"", SCATTERED, 70, 70, 1}, 1);
    struct numeric_phase r = {on};
    double *x = random_vector(a.rows, 1);
    double *ax = product(&a, x);
    struct sparse both[] = {numeric_pattern(&r, &a), numeric_constant(&r, &a)};
    int64_t *offsets = far_offsets();
    for (int k = 0; k < 2; k++) {
        both[k].offsets = offsets;
        both[k].columns = earlier(both[k].columns, 4 * FAR);
        both[k].values = earlier(both[k].values, 8 * FAR);
    }
    int report = numeric_report(&r, PASS_multiply);
    struct vector in = vector_of(x);
    struct vector out = vector_of(x);
    cr_assert(numeric_seal(&r));
    RUN_ON_ROWS(&r, transpose, NO_REPORT, both[0], both[1], uniform_diagonal(1));
    RUN_ON_ROWS(&r, multiply, report, both[0], NULL, in.data, out.data);
    expect_vector(out, ax);
    numeric_free(&r);
    on->memory->discard(on, offsets);
    free(x);
    free(ax);
}

/* Only the last row counts, and the last of 1024 blocks has it. */
Test(wide, the_sums_of_all_blocks_count)
{
    enum { ROWS = MAX_BLOCKS * BLOCK_THREADS };
    ((struct gpu *)on)->max_blocks = MAX_BLOCKS;
    a.rows = ROWS;
    double *host = constant_vector(ROWS, 0);
    host[ROWS - 1] = 3;
    struct vector v = vector_of(host);
    struct record record;
    clear_scalars(on);
    vector_measure(on, v, uniform_diagonal(2));
    cr_assert(read_record(on, &record));
    cr_expect(record.now.residual.rr == 9 && record.now.residual.ww == 36);

    struct numeric_phase r = {on};
    int report = numeric_report(&r, PASS_count_above);
    cr_assert(numeric_seal(&r));
    RUN_PASS(&r, count_above, ROWS, report, v.data, v.data, 0.5);
    cr_expect(numeric_wait(&r) && r.seen[report] == 1);
    numeric_free(&r);
    free(host);
}
