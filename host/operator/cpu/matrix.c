/* A matrix in slice form, on the CPU. */
#include "operator/cpu/kinds.h"

#include "base/integers.h"
#include "base/memory.h"
#include "sparse/slices/slices.h"

/* Fewer columns would not pay for the packing. */
enum { LEAST_TO_PACK = 3 };

struct slice_matrix {
    struct matrix base;
    struct slices slices;
    int64_t bandwidth;
    bool packs;           /* several columns are packed for it, since most of its entries gather */
    int64_t *work_before; /* for each chunk and for the end, to share the entries out evenly */
};

const struct product_loops *products_of(const struct backend *on)
{
#ifdef __x86_64__
    const struct loops *level = ((const struct cpu *)on)->loops;
    if (level != &loops_baseline)
        return level == &loops_avx2 ? &products_avx2 : &products_avx512;
#endif
    (void)on;
    return &products_baseline;
}

double *packed_room(struct backend *on, int64_t rows)
{
    struct vector *packed = &((struct host_backend *)on)->scratch;
    int64_t size = round_up(rows, LANES) * LANES;
    if (packed->size < size) {
        on->memory->destroy(on, *packed);
        *packed = (struct vector){0};
        on->memory->create(on, size, packed);
    }
    return packed->data;
}

static struct row_loop product_row_loop(chunk_loop *loop, const struct matrix *a,
                                        const struct operands *with, enum rule rule)
{
    const struct slice_matrix *m = (const struct slice_matrix *)a;
    struct row_loop row_loop = {loop, *with, a->rows, m->work_before, rule};
    row_loop.with.a = m->slices.arrays;
    return row_loop;
}

static void run_product(chunk_loop *loop, const struct matrix *a, const struct operands *with,
                        enum rule rule)
{
    struct row_loop row_loop = product_row_loop(loop, a, with, rule);
    release_advance(a->on);
    run_row_loop(a->on, &row_loop);
}

static void multiply_add(const struct matrix *a, struct vector x, double sign, struct vector base,
                         struct vector y)
{
    struct operands with = {.x = x.data, .b = base.data, .y = y.data, .alpha = sign};
    if (!host_scalars(a->on)->stop)
        run_product(products_of(a->on)->multiply_add, a, &with, RULE_NONE);
}

/* A held advance runs in the same sweep, one bandwidth ahead. The product then finds p in the
 * cache, and computes while the advance waits for memory. The bits are those of the separate steps.
 */
static void multiply_dot(const struct matrix *a, struct vector p, struct vector q)
{
    struct cpu *cpu = (struct cpu *)a->on;
    if (!cpu->held_rows || cpu->held_advance.p != p.data || host_scalars(a->on)->stop) {
        struct operands with = {.p = p.data, .q = q.data};
        run_product(products_of(a->on)->multiply_dot, a, &with, RULE_STEP_LENGTH);
        return;
    }
    struct row_loop row_loop = product_row_loop(products_of(a->on)->advance_multiply_dot, a,
                                                &cpu->held_advance, RULE_STEP_LENGTH);
    row_loop.leading = cpu->loops->advance;
    row_loop.with.q = q.data;
    /* The margin lets the stores reach the cache before they are loaded at another alignment. */
    row_loop.with.lead = round_up(((const struct slice_matrix *)a)->bandwidth + 64, LANES);
    cpu->held_rows = 0;
    run_row_loop(a->on, &row_loop);
}

static void true_residual(const struct matrix *a, struct vector x, struct vector b, struct vector r,
                          struct diagonal w)
{
    struct operands with = {.x = x.data, .b = b.data, .r = r.data, .w = w};
    run_product(products_of(a->on)->true_residual, a, &with, RULE_NORMS);
}

static void magnitudes(const struct matrix *a, struct vector x, struct vector y)
{
    struct operands with = {.x = x.data, .y = y.data};
    run_product(products_of(a->on)->magnitudes, a, &with, RULE_NONE);
}

static void smooth(const struct matrix *a, struct vector x, struct vector b, struct diagonal m,
                   double step, struct vector next)
{
    struct operands with = {.x = x.data, .b = b.data, .y = next.data, .m = m, .alpha = step};
    if (!host_scalars(a->on)->stop)
        run_product(products_of(a->on)->smooth, a, &with, RULE_NONE);
}

static void relax(const struct matrix *a, const struct relaxation *step)
{
    struct operands with = relaxation_operands(a->on, step);
    run_product(products_of(a->on)->relax, a, &with, RULE_RELAXATION);
}

/* Where the matrix gathers, the columns are first packed, so that one load fetches a row of all.
 * The room is made even when too few columns are running, so that no later solve allocates. */
static void multiply_many(const struct matrix *a, const struct products *all)
{
    const struct product_loops *loops = products_of(a->on);
    struct operands with = {.products = all};
    double *room = ((const struct slice_matrix *)a)->packs ? packed_room(a->on, a->cols) : NULL;
    if (room && all->count >= LEAST_TO_PACK) {
        with.packed = room;
        run_row_loop(a->on, &(struct row_loop){loops->pack, with, a->cols, .columns = LANES});
    }
    run_product(loops->multiply_many, a, &with, RULE_NONE);
}

static bool to_csr(const struct matrix *a, struct csr *out)
{
    return slices_to_csr(&((const struct slice_matrix *)a)->slices, out, a->on->failure);
}

static void destroy(struct matrix *a)
{
    struct slice_matrix *m = (struct slice_matrix *)a;
    slices_free(&m->slices);
    free(m->work_before);
    free(m);
}

struct matrix *cpu_matrix(struct backend *on, const struct csr *a, enum storage storage)
{
    static const struct matrix_ops ops = {multiply_add, multiply_dot,  true_residual,
                                          destroy,      to_csr,        smooth,
                                          relax,        multiply_many, .magnitudes = magnitudes};
    struct slice_matrix *m = allocate_zeroed(1, sizeof *m, on->failure);
    if (!m)
        return NULL;
    int64_t size = chunk_rows(a->rows);
    int64_t chunks = divide_up(a->rows, size);
    struct slice_options options = {.height = LANES, .single = storage == STORE_SINGLE};
    m->bandwidth = storage == STORE_SYSTEM ? csr_bandwidth(a) : 0;
    m->work_before = allocate(chunks + 1, sizeof *m->work_before, on->failure);
    if (!m->work_before || !slices_from_csr(a, options, &m->slices, on->failure)) {
        destroy(&m->base);
        return NULL;
    }
    for (int64_t c = 0; c <= chunks; c++) {
        int64_t row = smaller(c * size, a->rows);
        m->work_before[c] = a->offsets[row] + row;
    }
    m->packs = 2 * slices_stencil_entries(&m->slices) < csr_entries(a);
    m->base = (struct matrix){
        &ops, on, a->rows, a->cols, csr_entries(a), slices_bytes(&m->slices), "fused"};
    return &m->base;
}
