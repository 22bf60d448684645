#include "system/checks/repair.h"

#include "base/memory.h"
#include "dist/halo.h"
#include "system/checks/definite.h"

#include <math.h>
#include <string.h>

void csr_scale_rows(struct csr *a, const int8_t *sign)
{
    for (int32_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            a->values[k] *= sign[i];
    for (int64_t k = 0; k < a->offd.count; k++)
        a->offd.entries[k].value *= sign[a->offd.entries[k].row];
}

/* False when no choice of signs can help: a diagonal matrix of mixed signs is plainly indefinite.
 */
static bool choose_signs(const struct csr *a, const double *diagonal, struct repairs *r)
{
    int64_t coupled = 0;
    int64_t negative[2] = {0, 0}; /* among the coupled rows, and among the others */
    for (int32_t i = 0; i < a->rows; i++) {
        bool lone = is_lone_diagonal(a, i);
        r->fixed[i] = lone ? fabs(diagonal[i]) : 0;
        r->fixed_rows += r->fixed[i] > 0;
        coupled += !lone;
        negative[lone] += diagonal[i] < 0;
    }
    struct ranks *ranks = a->offd.ranks;
    coupled = ranks_count(ranks, coupled);
    r->fixed_rows = ranks_count(ranks, r->fixed_rows);
    r->negated = ranks_count(ranks, negative[coupled == 0]) ==
                 (coupled > 0 ? coupled : ranks_count(ranks, a->rows));
    for (int32_t i = 0; i < a->rows; i++)
        r->sign[i] = (r->fixed[i] > 0 ? diagonal[i] < 0 : r->negated) ? -1 : 1;
    if (coupled == 0)
        r->fixed_rows = 0;
    return r->negated || r->fixed_rows > 0;
}

/* Returns whether there was anything to drop. */
static bool drop_fixed_columns(struct csr *a, const double *fixed)
{
    bool dropped = false;
    for (int32_t i = 0; i < a->rows; i++) {
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            if (a->columns[k] != i && fixed[a->columns[k]] > 0) {
                dropped = dropped || a->values[k] != 0;
                a->values[k] = 0;
            }
        }
    }
    double *far_fixed = a->offd.ranks ? offd_lookup(a, fixed) : NULL;
    for (int64_t k = 0; far_fixed && k < a->offd.count; k++) {
        if (far_fixed[k] > 0) {
            dropped = dropped || a->offd.entries[k].value != 0;
            a->offd.entries[k].value = 0;
        }
    }
    free(far_fixed);
    return ranks_any(a->offd.ranks, dropped);
}

/* A rank that holds no fault of its own learns the cause from one that does. */
static bool refuse(const struct csr *a, const char *lead, const struct failure *why,
                   struct failure *failure)
{
    if (why->code != SPD_OK)
        failure_record(failure, why->code, "%s%s", lead, why->message);
    ranks_agree(a->offd.ranks, failure);
    return false;
}

static bool apply_repairs(struct csr *a, struct repaired *out, struct failure *failure)
{
    const struct repairs *r = &out->repairs;
    if (memchr(r->sign, -1, (size_t)a->rows)) {
        if (!csr_own_values(a, failure))
            return false;
        csr_scale_rows(a, r->sign);
    }
    if (r->fixed_rows == 0)
        return true;
    out->with_columns = *a;
    *a = csr_view(a);
    if (!csr_own_values(a, failure))
        return false;
    if (!drop_fixed_columns(a, r->fixed)) {
        csr_free(a);
        *a = out->with_columns;
        out->with_columns = (struct csr){0};
    }
    return true;
}

bool repair_matrix(struct csr *a, struct row_names names, struct repaired *out,
                   struct failure *failure)
{
    struct failure as_given = {.caller = failure->caller};
    struct failure still = as_given;
    struct repairs *r = &out->repairs;
    *out = (struct repaired){.diagonal = csr_diagonal(a, failure)};
    if (!out->diagonal || !fill_empty_rows(a, out->diagonal, &r->empty, failure))
        return false;
    if (check_spd(a, out->diagonal, names, &as_given))
        return true;
    r->sign = allocate(a->rows, sizeof *r->sign, failure);
    r->fixed = allocate(a->rows, sizeof *r->fixed, failure);
    if (!r->sign || !r->fixed)
        return false;
    /* One triangle of a symmetric matrix can look like Dirichlet rows, and must not be solved so.
     */
    if (csr_only_triangle(a, names) || !choose_signs(a, out->diagonal, r))
        return refuse(a, "", &as_given, failure);
    if (!apply_repairs(a, out, failure))
        return false;
    for (int32_t i = 0; i < a->rows; i++)
        out->diagonal[i] *= r->sign[i];
    return check_spd(a, out->diagonal, names, &still) ||
           refuse(a, r->negated ? "with its signs flipped, " : "", &still, failure);
}

void repairs_free(struct repairs *repairs)
{
    free(repairs->sign);
    free(repairs->fixed);
    free(repairs->empty.of_row);
    *repairs = (struct repairs){0};
}

void repaired_free(struct repaired *repaired)
{
    csr_free(&repaired->with_columns);
    free(repaired->diagonal);
    repairs_free(&repaired->repairs);
}
