#include "system/checks/inspect.h"

#include "base/integers.h"
#include "system/checks/definite.h"
#include "system/checks/repair.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Of a real form, each even row has all of the caller's row, as pairs of numbers. */
static void add_row(const struct csr *a, int parts, int32_t i, double diagonal,
                    spd_matrix_info *info)
{
    double others = 0;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k += parts) {
        double size = parts == 2 ? hypot(a->values[k], a->values[k + 1]) : fabs(a->values[k]);
        others += a->columns[k] == i ? 0 : size;
        info->stored_zeros += size == 0;
    }
    info->shortest_row = smaller(info->shortest_row, csr_row_length(a, i) / parts);
    info->longest_row = larger(info->longest_row, csr_row_length(a, i) / parts);
    info->dominant_rows += diagonal > 0 && diagonal >= others * (1 - 1e-14); /* up to rounding */
    info->nonpositive_diagonals += diagonal <= 0;
    info->smallest_diagonal = fmin(info->smallest_diagonal, diagonal);
    info->largest_diagonal = fmax(info->largest_diagonal, diagonal);
}

static void describe(const struct csr *a, int parts, const double *diagonal, spd_matrix_info *info)
{
    struct asymmetry worst = csr_asymmetry(a, diagonal);
    *info = (spd_matrix_info){.size = sizeof *info,
                              .rows = a->rows / parts,
                              .nonzeros = csr_entries(a) / parts / parts,
                              .shortest_row = INT64_MAX,
                              .bandwidth = csr_bandwidth(a) / parts,
                              .smallest_diagonal = INFINITY,
                              .largest_diagonal = -INFINITY,
                              .asymmetry = worst.size,
                              .symmetric = worst.size <= SYMMETRY_TOLERANCE};
    for (int32_t i = 0; i < a->rows; i += parts)
        add_row(a, parts, i, diagonal[i], info);
}

bool inspect_matrix(const spd_matrix *matrix, const struct setup_inputs *inputs,
                    spd_matrix_info *info, char room[MESSAGE_SIZE])
{
    struct failure *failure = inputs->failure;
    struct input_layout layout = {0};
    struct csr a = {0};
    struct repaired repaired = {0};
    struct failure refusal = {.caller = failure->caller};
    bool ok =
        layout_read_matrix((struct reading){NULL, inputs->stream, failure}, matrix, &layout, &a);
    double *diagonal = ok ? csr_diagonal(&a, failure) : NULL;
    if (diagonal)
        describe(&a, 1 + layout.names.is_complex, diagonal, info);
    if (diagonal && !repair_matrix(&a, layout.names, &repaired, &refusal))
        info->obstacle = memcpy(room, refusal.message, MESSAGE_SIZE);
    if (refusal.code == SPD_ERROR_MEMORY)
        *failure = refusal;
    free(diagonal);
    csr_free(&a);
    repaired_free(&repaired);
    layout_free(&layout);
    return failure->code == SPD_OK;
}
