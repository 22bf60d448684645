#include "api/device.h"

#include "base/integers.h"

#include <stdlib.h>

static bool has_no_rows(const spd_matrix *m)
{
    return m && m->size == sizeof *m && m->rows == 0 && (m->layout == SPD_CSR || m->entries == 0);
}

bool stage_matrix(spd_solver *solver, const spd_matrix *matrix, struct staged_matrix *staged)
{
    struct failure *failure = &solver->failure;
    spd_matrix *m = &staged->host;
    staged->device = -1;
    if (solver->ranks && has_no_rows(matrix)) {
        *m = (spd_matrix){.size = sizeof *m, .layout = SPD_TRIPLETS};
        return true;
    }
    if (!check_description(matrix, failure) || !matrix)
        return false;
    *m = *matrix;
    if (m->memory == SPD_HOST)
        return true;
    if (!cuda_locate(m->values, "the values", &staged->device, failure))
        return false;
    m->row_data = staged->copies[0] =
        cuda_fetch(m->row_data, "the row data", m->layout == SPD_CSR ? m->rows + 1 : m->entries,
                   index_size(m->row_type), solver->stream, failure);
    if (!m->row_data || !check_offsets(m, failure))
        return false;
    m->columns = staged->copies[1] =
        cuda_fetch(m->columns, "the columns", entry_count(m), index_size(m->column_type),
                   solver->stream, failure);
    m->values = staged->copies[2] = cuda_fetch(m->values, "the values", entry_count(m),
                                               value_size(m->value_type), solver->stream, failure);
    return m->columns && m->values;
}

void staged_matrix_free(struct staged_matrix *staged)
{
    for (size_t k = 0; k < sizeof staged->copies / sizeof *staged->copies; k++)
        free(staged->copies[k]);
}

bool make_ready_on_device(spd_solver *solver, const spd_vectors *vectors)
{
    struct failure *failure = &solver->failure;
    struct setup_options *options = &solver->options.setup;
    int device = (int)larger(0, options->device >= 0 ? options->device : solver->setup->on->gpu);
    int device_of_x = device; /* a rank without rows has no arrays to go by */
    if (solver->setup->slots[0].b.size > 0 &&
        (!cuda_locate(vectors->b, "b", &device, failure) ||
         !cuda_locate(vectors->x, "x", &device_of_x, failure)))
        return false;
    if (device != device_of_x)
        return FAIL(failure, SPD_ERROR_USAGE, "b is on GPU %d, but x is on GPU %d", device,
                    device_of_x);
    if (options->device >= 0 && options->device != device)
        return FAIL(failure, SPD_ERROR_USAGE, "b and x are on GPU %d, but the option device is %d",
                    device, (int)options->device);
    struct blueprint plan = blueprint_of(solver);
    if (options->backend == BACKEND_CPU || options->backend == BACKEND_REFERENCE ||
        calls_back_in(&plan, SPD_HOST))
        return FAIL(failure, SPD_ERROR_USAGE,
                    "b and x are on the device, but the option backend or a callback keeps the "
                    "solve on the host");
    int64_t before = options->data_device;
    options->data_device = device;
    if (solver->setup->on->gpu == device)
        solver->setup->options.data_device = device;
    if (make_ready(solver))
        return true;
    options->data_device = solver->setup->options.data_device = before;
    return false;
}

bool enter_backend(spd_solver *solver, spd_memory memory)
{
    struct backend *on = solver->setup->on;
    struct blueprint plan = blueprint_of(solver);
    if (on->enter(on) &&
        (solver->stream || memory == SPD_DEVICE || calls_back_in(&plan, SPD_DEVICE)))
        on->use_stream(on, solver->stream);
    on->select(on, 0);
    return solver->failure.code == SPD_OK;
}

bool leave_backend(spd_solver *solver)
{
    solver->setup->on->leave(solver->setup->on);
    return ranks_agree(solver->ranks, &solver->failure);
}
