/* The vectors and matrices of the CPU back end. */
#include "backend/cpu/cpu.h"

#include "base/integers.h"
#include "base/memory.h"

#include <string.h>

/* On huge pages, all vectors would start in the same cache set and evict each other. So each starts
 * some lines into its block, and the block's address is kept just before it. */
enum { STAGGER = 9 * LANES, STAGGER_STEPS = 7 };

static bool create_vector(struct backend *on, int64_t size, struct vector *v)
{
    int64_t lead = LANES + (int64_t)(((struct cpu *)on)->vectors_made++ % STAGGER_STEPS) * STAGGER;
    int64_t padded = round_up(size, LANES) + 1; /* a run of 3 is loaded as 4 */
    double *block = allocate(lead + padded, sizeof *block, on->failure);
    if (!block)
        return false;
    *v = (struct vector){block + lead, size};
    memcpy(v->data - 1, &block, sizeof block);
    memset(v->data + size, 0, (size_t)(padded - size) * sizeof *block);
    return true;
}

static void destroy_vector(struct backend *on, struct vector v)
{
    (void)on;
    double *block = NULL;
    if (v.data)
        memcpy(&block, v.data - 1, sizeof block);
    free(block);
}

static void destroy_matrix(struct backend *on, struct matrix *a)
{
    (void)on;
    struct cpu_matrix *m = (struct cpu_matrix *)a;
    if (m) {
        slices_free(&m->slices);
        free(m->work_before);
    }
    free(m);
}

static struct matrix *create_matrix(struct backend *on, const struct csr *a, enum storage storage)
{
    struct cpu_matrix *m = allocate_zeroed(1, sizeof *m, on->failure);
    if (!m)
        return NULL;
    int64_t size = chunk_rows(a->rows);
    int64_t chunks = divide_up(a->rows, size);
    struct slice_options options = {
        .height = LANES, .threads = on->threads, .single = storage == STORE_SINGLE};
    m->bandwidth = storage == STORE_SYSTEM ? csr_bandwidth(a, on->threads) : 0;
    m->work_before = allocate(chunks + 1, sizeof *m->work_before, on->failure);
    if (!m->work_before || !slices_from_csr(a, options, &m->slices, on->failure)) {
        destroy_matrix(on, &m->base);
        return NULL;
    }
    for (int64_t c = 0; c <= chunks; c++) {
        int64_t row = smaller(c * size, a->rows);
        m->work_before[c] = a->offsets[row] + row;
    }
    m->packs = 2 * slices_stencil_entries(&m->slices) < csr_entries(a);
    m->base = (struct matrix){a->rows, a->cols, csr_entries(a), slices_bytes(&m->slices), "fused"};
    return &m->base;
}

static bool export_matrix(struct backend *on, const struct matrix *a, struct csr *out)
{
    return slices_to_csr(&((const struct cpu_matrix *)a)->slices, out, on->failure);
}

void cpu_install_storage(struct backend *on)
{
    on->create_vector = create_vector;
    on->destroy_vector = destroy_vector;
    on->create_matrix = create_matrix;
    on->export_matrix = export_matrix;
    on->destroy_matrix = destroy_matrix;
}
