#include "cli/time_steps.h"

#include "cli/format.h"

#include <stdlib.h>

static int64_t count_values(const spd_matrix *a)
{
    if (a->layout == SPD_TRIPLETS)
        return a->entries;
    return (a->row_type == SPD_INT64 ? ((const int64_t *)a->row_data)[a->rows]
                                     : ((const int32_t *)a->row_data)[a->rows]) -
           a->base;
}

/* A GPU may still be storing the values when an update returns. That time counts for the solve. */
spd_error time_steps(spd_solver *solver, const spd_matrix *a, const spd_dense *b, double *x,
                     int steps, struct step_times *out)
{
    const int64_t count = count_values(a) * doubles_a_row(b);
    double *values = calloc((size_t)count + 1, sizeof *values);
    spd_error error = values ? SPD_OK : SPD_ERROR_MEMORY;
    *out = (struct step_times){.on_gpu = true};
    for (int step = 0; !error && step <= steps; step++) {
        spd_status status;
        for (int64_t k = 0; k < count; k++)
            values[k] = (step % 2 ? 0.75 : 1.25) * ((const double *)a->values)[k];
        double start = seconds_now();
        error = spd_update_values(solver, values, SPD_REFRESH);
        double updated = seconds_now();
        error = error ? error : solve_vectors(solver, b, 1, x, &status);
        out->first_update += step == 0 ? updated - start : 0;
        out->update += step > 0 ? (updated - start) / steps : 0;
        out->solve += step > 0 ? (seconds_now() - updated) / steps : 0;
        out->on_gpu = out->on_gpu && !error && spd_last_report(solver)->updated_on_gpu;
    }
    free(values);
    return error;
}
