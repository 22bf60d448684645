/* libspdsolve_mpi: the table of api/join.h, in MPI-3. */
#include <spdsolve/mpi.h>

#include "api/join.h"

#include <stdlib.h>

#define WORD MPI_UINT64_T
enum { WORD_BYTES = 8, TAG = 0 };

struct mpi {
    struct transport base;
    MPI_Comm communicator;
    MPI_Request *requests; /* two a rank */
    int request_count;
    int *counts; /* and then the displacements */
};

static MPI_Comm communicator_of(struct transport *t)
{
    return ((struct mpi *)t)->communicator;
}

static void reduce(struct transport *t, double *values, int count, bool to_largest)
{
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, to_largest ? MPI_MAX : MPI_SUM,
                  communicator_of(t));
}

static void broadcast(struct transport *t, void *bytes, int count, int from)
{
    MPI_Bcast(bytes, count, MPI_BYTE, from, communicator_of(t));
}

static void gather(struct transport *t, const void *own, void *all, const int64_t *starts,
                   int words)
{
    int *counts = ((struct mpi *)t)->counts;
    int *places = counts + t->size;
    if (!starts) {
        MPI_Allgather(own, words, WORD, all, words, WORD, communicator_of(t));
        return;
    }
    for (int k = 0; k < t->size; k++) {
        counts[k] = (int)(starts[k + 1] - starts[k]) * words;
        places[k] = (int)starts[k] * words;
    }
    MPI_Allgatherv(own, counts[t->rank], WORD, all, counts, places, WORD, communicator_of(t));
}

static void swap_counts(struct transport *t, const int64_t *to_each, int64_t *from_each)
{
    MPI_Alltoall(to_each, 1, MPI_INT64_T, from_each, 1, MPI_INT64_T, communicator_of(t));
}

static int words_for(const struct route *route, int k, int words)
{
    return (int)(route->starts[k + 1] - route->starts[k]) * words;
}

static void start(struct transport *t, const struct route *out, const void *sent,
                  const struct route *in, void *received, int words)
{
    struct mpi *m = (struct mpi *)t;
    for (int k = 0; k < in->count; k++)
        MPI_Irecv((char *)received + in->starts[k] * words * WORD_BYTES, words_for(in, k, words),
                  WORD, in->ranks[k], TAG, m->communicator, &m->requests[m->request_count++]);
    for (int k = 0; k < out->count; k++)
        if (words_for(out, k, words) > 0) /* nobody waits for an empty message */
            MPI_Isend((const char *)sent + out->starts[k] * words * WORD_BYTES,
                      words_for(out, k, words), WORD, out->ranks[k], TAG, m->communicator,
                      &m->requests[m->request_count++]);
}

static void finish(struct transport *t)
{
    struct mpi *m = (struct mpi *)t;
    if (m->request_count > 0)
        MPI_Waitall(m->request_count, m->requests, MPI_STATUSES_IGNORE);
    m->request_count = 0;
}

static bool is_running(void)
{
    int begun = 0;
    int ended = 0;
    MPI_Initialized(&begun);
    MPI_Finalized(&ended);
    return begun && !ended;
}

static void destroy(struct transport *t)
{
    struct mpi *m = (struct mpi *)t;
    if (is_running())
        MPI_Comm_free(&m->communicator);
    free(m->requests);
    free(m->counts);
    free(m);
}

static void find_place(struct transport *t, MPI_Comm communicator)
{
    MPI_Comm node;
    int level = MPI_THREAD_SINGLE;
    MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, t->rank, MPI_INFO_NULL, &node);
    MPI_Comm_rank(node, &t->place_on_node);
    MPI_Comm_size(node, &t->ranks_on_node);
    MPI_Comm_free(&node);
    MPI_Query_thread(&level);
    t->allows_threads = level >= MPI_THREAD_FUNNELED;
}

/* The handle then owns the communicator. */
static bool join(struct transport table, MPI_Comm communicator, spd_solver *solver)
{
    struct mpi *m = malloc(sizeof *m);
    MPI_Request *requests = calloc(2 * (size_t)table.size, sizeof(MPI_Request));
    int *counts = calloc(2 * (size_t)table.size, sizeof *counts);
    if (m)
        *m = (struct mpi){table, communicator, requests, 0, counts};
    if (m && requests && counts && spd_private_join_ranks(solver, &m->base) == SPD_OK)
        return true;
    free(m);
    free(requests);
    free(counts);
    return false;
}

spd_solver *spd_mpi_create(MPI_Comm communicator)
{
    int between_groups = 0;
    if (!is_running() || communicator == MPI_COMM_NULL ||
        MPI_Comm_test_inter(communicator, &between_groups) != MPI_SUCCESS || between_groups)
        return NULL;
    MPI_Comm own;
    if (MPI_Comm_dup(communicator, &own) != MPI_SUCCESS)
        return NULL;
    MPI_Comm_set_errhandler(own, MPI_ERRORS_ARE_FATAL);
    struct transport table = {.version = SPD_VERSION,
                              .table_size = sizeof table,
                              .reduce = reduce,
                              .broadcast = broadcast,
                              .gather = gather,
                              .swap_counts = swap_counts,
                              .destroy = destroy,
                              .start = start,
                              .finish = finish};
    MPI_Comm_rank(own, &table.rank);
    MPI_Comm_size(own, &table.size);
    find_place(&table, own);

    spd_solver *solver = spd_create();
    bool joined = join(table, own, solver);
    int all_joined = joined;
    MPI_Allreduce(MPI_IN_PLACE, &all_joined, 1, MPI_INT, MPI_LAND, own);
    if (all_joined)
        return solver;
    spd_destroy(solver);
    if (!joined)
        MPI_Comm_free(&own);
    return NULL;
}

spd_solver *spd_mpi_create_fortran(MPI_Fint communicator)
{
    spd_solver *solver = is_running() ? spd_mpi_create(MPI_Comm_f2c(communicator)) : NULL;
    spd_set_interface(solver, SPD_INTERFACE_FORTRAN);
    return solver;
}

spd_error spd_mpi_set_csr(spd_solver *solver, int64_t rows, const int64_t *offsets,
                          const int64_t *columns, const double *values)
{
    spd_matrix matrix = {.size = sizeof matrix,
                         .rows = rows,
                         .row_data = offsets,
                         .columns = columns,
                         .values = values,
                         .row_type = SPD_INT64,
                         .column_type = SPD_INT64};
    return spd_set_matrix(solver, &matrix);
}
