/* spd_inspect. */
#include "api/device.h"

#include "base/integers.h"
#include "matrix/checks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void add_row(const struct csr *a, int32_t i, double diagonal, spd_matrix_info *info)
{
    double others = 0;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
        others += a->columns[k] == i ? 0 : fabs(a->values[k]);
        info->stored_zeros += a->values[k] == 0;
    }
    info->shortest_row = smaller(info->shortest_row, csr_row_length(a, i));
    info->longest_row = larger(info->longest_row, csr_row_length(a, i));
    info->dominant_rows += diagonal > 0 && diagonal >= others * (1 - 1e-14); /* up to rounding */
    info->nonpositive_diagonals += diagonal <= 0;
    info->smallest_diagonal = fmin(info->smallest_diagonal, diagonal);
    info->largest_diagonal = fmax(info->largest_diagonal, diagonal);
}

static void describe(spd_solver *solver, const struct csr *a, const double *diagonal, int base,
                     spd_matrix_info *info)
{
    struct asymmetry worst = csr_asymmetry(a, diagonal, (int)solver->options.setup.threads);
    *info = (spd_matrix_info){.size = sizeof *info,
                              .rows = a->rows,
                              .nonzeros = csr_entries(a),
                              .shortest_row = INT64_MAX,
                              .bandwidth = csr_bandwidth(a, (int)solver->options.setup.threads),
                              .smallest_diagonal = INFINITY,
                              .largest_diagonal = -INFINITY,
                              .asymmetry = worst.size,
                              .symmetric = worst.size <= SYMMETRY_TOLERANCE};
    for (int32_t i = 0; i < a->rows; i++)
        add_row(a, i, diagonal[i], info);
    struct failure refusal = {0};
    struct repaired repaired;
    if (!repair_matrix(a, base, (int)solver->options.setup.threads, &repaired, &refusal))
        info->obstacle = memcpy(solver->obstacle, refusal.message, sizeof solver->obstacle);
    if (refusal.code == SPD_ERROR_MEMORY)
        solver->failure = refusal;
    repaired_free(&repaired);
}

spd_error spd_inspect(spd_solver *solver, const spd_matrix *matrix, spd_matrix_info *info)
{
    if (!begin_call(solver))
        return end_call(solver);
    struct failure *failure = &solver->failure;
    int threads = (int)solver->options.setup.threads;
    struct staged_matrix staged = {0};
    struct csr a = {0};
    double *diagonal = NULL;
    if (!info || info->size != sizeof *info)
        failure_record(failure, SPD_ERROR_USAGE,
                       "the size field of the spd_matrix_info must be sizeof(spd_matrix_info)");
    else if (stage_matrix(solver, matrix, &staged) &&
             csr_from_caller(&staged.host, threads, &a, failure))
        diagonal = csr_diagonal(&a, threads, failure);
    if (diagonal)
        describe(solver, &a, diagonal, matrix->base, info);
    free(diagonal);
    csr_free(&a);
    staged_matrix_free(&staged);
    return end_call(solver);
}
