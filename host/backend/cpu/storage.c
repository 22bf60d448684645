/* The vectors and matrices of the CPU back end. */
#include "backend/cpu/cpu.h"

#include "base/memory.h"
#include "base/team.h"

#include <string.h>

/* On huge pages, all vectors would start in the same cache set and evict each other. So each starts
 * some lines into its block, and the block's address is kept just before it. */
enum { STAGGER = 9 * LANES, STAGGER_STEPS = 7 };

static bool create_vector(struct backend *on, int64_t size, struct vector *v)
{
    int64_t lead = LANES + (int64_t)(((struct cpu *)on)->vectors_made++ % STAGGER_STEPS) * STAGGER;
    int64_t padded = round_up(size, LANES);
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

/* In parallel, so that each thread is the first to touch the rows that it will work on. */
static void copy(const struct backend *on, double *to, const double *from, int64_t size)
{
    int team = team_size(on->threads, 2 * size);
#pragma omp parallel for num_threads(team)
    for (int member = 0; member < team; member++) {
        int64_t begin = size * member / team;
        memcpy(to + begin, from + begin, (size_t)(size * (member + 1) / team - begin) * sizeof *to);
    }
}

static bool upload(struct backend *on, struct vector v, const double *host)
{
    copy(on, v.data, host, v.size);
    return true;
}

static bool download(struct backend *on, struct vector v, double *host)
{
    copy(on, host, v.data, v.size);
    return true;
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
    m->work_before = allocate(chunks + 1, sizeof *m->work_before, on->failure);
    if (!m->work_before || !slices_from_csr(a, options, &m->slices, on->failure)) {
        destroy_matrix(on, &m->base);
        return NULL;
    }
    for (int64_t c = 0; c <= chunks; c++) {
        int64_t row = smaller(c * size, a->rows);
        m->work_before[c] = a->offsets[row] + row;
    }
    m->bandwidth = storage == STORE_SYSTEM ? csr_bandwidth(a) : 0;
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
    on->upload = upload;
    on->download = download;
    on->create_matrix = create_matrix;
    on->export_matrix = export_matrix;
    on->destroy_matrix = destroy_matrix;
}
