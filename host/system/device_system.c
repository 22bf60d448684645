#include "system/device_system.h"

#include "base/memory.h"
#include "base/watch.h"
#include "operator/callback.h"
#include "operator/create.h"
#include "system/checks/contrast.h"

#include <string.h>

static struct global_size global_size_of(const struct matrix *a, struct ranks *ranks)
{
    double sums[] = {a->rows, (double)(a->entries + a->offd_entries), (double)a->bytes,
                     (double)a->offd_entries};
    ranks_sum(ranks, sums, 4);
    struct global_size size = {(int64_t)sums[0], (int64_t)sums[1], (int64_t)sums[2],
                               (int64_t)sums[3]};
    size.first_row = ranks_before(ranks, a->rows);
    size.most_rows = (int64_t)ranks_largest(ranks, a->rows);
    return size;
}

static bool add_matrices(struct device_system *device, const struct host_system *from,
                         const spd_operator *op, bool cautious)
{
    struct method_system *s = &device->system;
    const struct csr *checked = &from->repaired.with_columns;
    watch_phase(s->on->failure, PHASE_MATRIX);
    s->a = device->a = entries_of(from) ? matrix_create(s->on, &from->a, STORE_SYSTEM)
                                        : callback_matrix(s->on, op);
    s->checked = s->a && checked->offsets ? matrix_create(s->on, checked, STORE_SYSTEM) : s->a;
    if (!s->checked)
        return false;
    s->global = global_size_of(s->a, s->on->ranks);
    if (s->null_space && (cautious || device->null_defect > EXACT_NULL_DEFECT))
        s->a = projected_matrix(device->a, s->null_space);
    return s->a != NULL;
}

static void name_row(const struct backend *on, struct row_names names, struct gain *gain)
{
    if (gain->scaled == 0)
        return;
    int64_t row =
        gain->row < 0 ? -1 : row_name(names, on->old_row ? on->old_row[gain->row] : gain->row);
    gain->row = (int64_t)ranks_largest(on->ranks, (double)row);
}

/* This comes first, since storing the matrix may use its entries up. */
static bool examine(struct device_system *device, const struct host_system *from,
                    struct row_names names)
{
    struct method_system *s = &device->system;
    watch_phase(s->on->failure, PHASE_CHECKS);
    device->rows_sum_to_zero = rows_sum_to_zero(&from->a, from->diagonal);
    double *weights = NULL;
    bool ok =
        find_contrast(&from->a, from->diagonal, s->null_space != NULL, &s->contrast, &weights,
                      s->on->failure) &&
        (s->contrast.penalties.scaled == 0 ||
         workspace_add_diagonal(s->on, &device->space, from->rows, weights, &s->penalty_weights));
    free(weights);
    if (!ok)
        return false;
    name_row(s->on, names, &s->contrast.penalties);
    name_row(s->on, names, &s->contrast.weak_components);
    return true;
}

/* Without a diagonal, the second condition of the stop rule follows from the first. */
static bool add_inverse_diagonal(struct device_system *device, const struct host_system *from)
{
    struct method_system *s = &device->system;
    s->inverse_diagonal = uniform_diagonal(1);
    if (!from->diagonal)
        return true;
    double *inverse = inverses(from->rows, from->diagonal, s->on->failure);
    bool ok = inverse && workspace_add_diagonal(s->on, &device->space, from->rows, inverse,
                                                &s->inverse_diagonal);
    free(inverse);
    return ok;
}

static bool copy_marks(int8_t **to, const int8_t *from, int64_t rows, struct failure *failure)
{
    *to = from ? allocate(rows, sizeof *from, failure) : NULL;
    return !from || (*to && memcpy(*to, from, (size_t)rows));
}

static bool add_repairs(struct device_system *device, int64_t rows, const struct repairs *given)
{
    struct backend *on = device->system.on;
    struct repairs *kept = &device->repairs;
    if (!given->sign && !given->empty.of_row)
        return true;
    *kept = (struct repairs){.fixed_rows = given->fixed_rows,
                             .negated = given->negated,
                             .empty.count = given->empty.count};
    double *host = allocate(3 * rows, sizeof *host, on->failure);
    bool ok = host && copy_marks(&kept->sign, given->sign, rows, on->failure) &&
              copy_marks(&kept->empty.of_row, given->empty.of_row, rows, on->failure);
    for (int64_t i = 0; ok && i < rows; i++) {
        int64_t row = on->old_row ? on->old_row[i] : i;
        double fixed = given->fixed_rows > 0 ? given->fixed[row] : 0;
        host[i] = given->sign ? given->sign[row] : 1;
        host[rows + i] = fixed == 0 && !(given->empty.of_row && given->empty.of_row[row]);
        host[2 * rows + i] = fixed == 0 ? 0 : 1 / fixed;
    }
    ok = ok && workspace_add_diagonal(on, &device->space, rows, host, &device->sign) &&
         workspace_add_diagonal(on, &device->space, rows, host + rows, &device->free) &&
         workspace_add_diagonal(on, &device->space, rows, host + 2 * rows, &device->fixed_inverse);
    free(host);
    return ok;
}

struct device_system *device_system_create(struct backend *on, const struct host_system *from,
                                           const struct projector *null_space, bool cautious,
                                           const struct setup_inputs *inputs)
{
    struct device_system *device = allocate(1, sizeof *device, on->failure);
    if (!device)
        return NULL;
    *device = (struct device_system){{on, .null_space = null_space},
                                     .null_defect = from->null_space.defect,
                                     .is_definite_on_null_space = from->null_space.is_definite};
    if ((!entries_of(from) || examine(device, from, inputs->layout.names)) &&
        add_matrices(device, from, &inputs->layout.op, cautious) &&
        add_inverse_diagonal(device, from) &&
        add_repairs(device, from->rows, &from->repaired.repairs))
        return device;
    device_system_destroy(device);
    return NULL;
}

void device_system_destroy(struct device_system *device)
{
    if (!device)
        return;
    const struct method_system *s = &device->system;
    workspace_free(s->on, &device->space);
    matrix_destroy(s->checked == device->a ? NULL : s->checked);
    matrix_destroy(s->a == device->a ? NULL : s->a);
    matrix_destroy(device->a);
    repairs_free(&device->repairs);
    free(device);
}
