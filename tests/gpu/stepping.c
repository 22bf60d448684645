#include "gpu/stepping.h"

#include <stdio.h>
#include <stdlib.h>

enum { VALUES = 2, B, X };

static void require(bool holds, const struct stepping *s)
{
    if (!holds) {
        fprintf(stderr, "a step has failed: %s\n", spd_message(s->solver));
        abort();
    }
}

static void upload(struct stepping *s, int which, const void *host, int64_t count, size_t size)
{
    require(s->on_device[which] || !cudaMalloc(&s->on_device[which], (size_t)count * size), s);
    cudaMemcpyAsync(s->on_device[which], host, (size_t)count * size, cudaMemcpyHostToDevice,
                    s->stream);
    cudaStreamSynchronize(s->stream);
}

static struct cost since(struct cudasim_counters then)
{
    struct cudasim_counters now = cudasim_count();
    return (struct cost){now.kernels + now.library_steps - then.kernels - then.library_steps,
                         now.synchronisations - then.synchronisations,
                         now.bytes_copied - then.bytes_copied,
                         now.allocations - then.allocations,
                         now.graphs_made - then.graphs_made,
                         now.graph_launches - then.graph_launches,
                         now.accesses - then.accesses,
                         now.bytes_touched - then.bytes_touched,
                         now.live_device_bytes};
}

struct cost stepping_start(struct stepping *s, const char *model, const char *precond,
                           const char *spmv)
{
    *s = (struct stepping){model_matrix(model), .solver = spd_create()};
    s->b = constant_vector(s->a.rows, 1);
    s->x = constant_vector(s->a.rows, 0);
    cudaStreamCreateWithFlags(&s->stream, cudaStreamNonBlocking);
    upload(s, 0, s->a.offsets, s->a.rows + 1, sizeof *s->a.offsets);
    upload(s, 1, s->a.columns, csr_entries(&s->a), sizeof *s->a.columns);
    upload(s, VALUES, s->a.values, csr_entries(&s->a), sizeof *s->a.values);
    upload(s, B, s->b, s->a.rows, sizeof *s->b);
    upload(s, X, s->x, s->a.rows, sizeof *s->x);
    spd_matrix m = as_spd_matrix(&s->a);
    m.row_data = s->on_device[0];
    m.columns = s->on_device[1];
    m.values = s->on_device[VALUES];
    m.memory = SPD_DEVICE;
    struct cudasim_counters then = cudasim_count();
    require(!spd_set_stream(s->solver, s->stream) &&
                !spd_set_option(s->solver, "precond", precond) &&
                !spd_set_option(s->solver, "spmv", spmv) && !spd_set_matrix(s->solver, &m),
            s);
    return since(then);
}

struct cost stepping_update(struct stepping *s, spd_reuse reuse)
{
    for (int32_t i = 0; i < s->a.rows; i++)
        for (int64_t k = s->a.offsets[i]; k < s->a.offsets[i + 1]; k++)
            s->a.values[k] *= s->a.columns[k] == i ? 1.5 + 1e-5 * (i % 5) : 1.5;
    upload(s, VALUES, s->a.values, csr_entries(&s->a), sizeof *s->a.values);
    struct cudasim_counters then = cudasim_count();
    require(!spd_update_values(s->solver, s->on_device[VALUES], reuse), s);
    return since(then);
}

struct cost stepping_solve(struct stepping *s, double rtol)
{
    spd_vectors v = {sizeof v, 1, s->on_device[B], s->on_device[X], .memory = SPD_DEVICE};
    spd_status status;
    struct cudasim_counters then = cudasim_count();
    require(!spd_set_number(s->solver, "rtol", rtol) &&
                !spd_solve_vectors(s->solver, &v, &status) && status == SPD_CONVERGED,
            s);
    struct cost cost = since(then);
    cudaMemcpyAsync(s->x, v.x, (size_t)s->a.rows * sizeof *s->x, cudaMemcpyDeviceToHost, s->stream);
    cudaStreamSynchronize(s->stream);
    return cost;
}

void stepping_end(struct stepping *s)
{
    spd_destroy(s->solver);
    for (int k = 0; k <= X; k++)
        cudaFree(s->on_device[k]);
    cudaStreamDestroy(s->stream);
    csr_free(&s->a);
    free(s->b);
    free(s->x);
}
