#include "system/host_system.h"

#include "base/memory.h"
#include "base/watch.h"

#include <inttypes.h>

void host_system_survey(struct host_system *host)
{
    const struct amg_options *amg = &host->hints.amg;
    const bool is_complex_scalar =
        amg->is_complex && ranks_any(host->a.offd.ranks, host->rows > 0 && amg->block == 2);
    host->survey = survey_matrix(&host->a, host->diagonal, is_complex_scalar);
}

bool host_system_create(struct csr *a, const struct setup_inputs *inputs, struct known known,
                        struct host_system *out)
{
    struct failure *failure = inputs->failure;
    const struct input_layout *layout = &inputs->layout;
    *out = (struct host_system){a->offsets ? a->rows : (int32_t)layout->op.rows, *a};
    *a = (struct csr){0};
    const struct row_names names = layout->names;
    watch_phase(failure, PHASE_CHECKS);
    if (inputs->precond.apply && (inputs->precond.is_complex != 0) != names.is_complex)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "the caller's preconditioner must be %s, as the matrix is",
                    names.is_complex ? "complex" : "real");
    if (inputs->precond.apply && inputs->precond.rows != out->rows)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "the caller's preconditioner has %" PRId64 " rows, but the matrix has %" PRId64,
                    caller_rows(names, inputs->precond.rows), caller_rows(names, out->rows));
    if (entries_of(out) && !repair_matrix(&out->a, names, &out->repaired, failure))
        return false;
    out->diagonal = entries_of(out) ? out->repaired.diagonal : layout->op.diagonal;
    if (!resolve_hints(&inputs->hints, inputs->options, out->rows, names.is_complex,
                       entries_of(out), &out->hints, failure))
        return false;
    if (entries_of(out))
        host_system_survey(out);
    const struct null_request request = {.given = out->hints.nullspace,
                                         .is_complex = names.is_complex,
                                         .constant = inputs->options->nullspace || known.is_neumann,
                                         .is_guess = known.is_neumann,
                                         .ranks = inputs->ranks,
                                         .rows = out->rows,
                                         .a = entries_of(out),
                                         .diagonal = out->diagonal,
                                         .empty = out->repaired.repairs.empty.of_row,
                                         .has_given_basis = known.has_null_basis};
    return null_space_create(&request, &out->null_space, failure);
}

bool host_system_renumber(struct host_system *host, const int32_t *old_row,
                          const struct setup_inputs *inputs)
{
    struct failure *failure = inputs->failure;
    if (!old_row)
        return true;
    const struct csr *with_columns = &host->repaired.with_columns;
    struct host_system next = {host->rows};
    next.diagonal = next.repaired.diagonal = allocate(host->rows, sizeof(double), failure);
    bool ok = next.diagonal && csr_permute(&host->a, old_row, false, &next.a, failure) &&
              (!with_columns->offsets ||
               csr_permute(with_columns, old_row, false, &next.repaired.with_columns, failure)) &&
              permute_near_nullspace(&host->hints, old_row, &next.hints, failure);
    if (!ranks_agree(inputs->ranks, failure) || !ok) {
        host_system_free(&next);
        return false;
    }
    vector_permute(host->rows, old_row, host->diagonal, next.repaired.diagonal);
    next.repaired.repairs = host->repaired.repairs;
    next.null_space = host->null_space;
    next.survey = host->survey;
    host->repaired.repairs = (struct repairs){0};
    host->null_space = (struct null_space){0};
    host_system_free(host);
    *host = next;
    return true;
}

void host_system_free(struct host_system *host)
{
    csr_free(&host->a);
    repaired_free(&host->repaired);
    null_space_free(&host->null_space);
    resolved_hints_free(&host->hints);
}
