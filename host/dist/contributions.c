#include "dist/contributions.h"

#include "base/memory.h"

#include <inttypes.h>

struct place {
    int64_t row, column;
};

static int owner_of(const int64_t *starts, int size, int64_t row)
{
    int low = 0;
    for (int high = size - 1; low < high;) {
        int middle = (low + high) / 2;
        if (row < starts[middle + 1])
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* The caller's order is kept for each owner, so that the sums repeat bit for bit. */
static bool sort_by_owner(struct ranks *ranks, const spd_matrix *m, const int64_t *starts,
                          struct contributions *plan)
{
    const int size = ranks_size(ranks);
    int64_t *next = allocate_zeroed(size, sizeof *next, ranks->failure);
    plan->order = allocate(plan->count, sizeof *plan->order, ranks->failure);
    bool ok = next && plan->order;
    for (int64_t k = 0; ok && k < plan->count; k++)
        next[owner_of(starts, size, entry_at(m, k, k).row - m->base)]++;
    if (ok) {
        plan->kept = next[ranks_own(ranks)];
        next[ranks_own(ranks)] = 0;
    }
    ok = ok && route_from_counts(ranks, next, &plan->out);
    for (int k = 0; ok && k < plan->out.count; k++)
        next[plan->out.ranks[k]] = plan->kept + plan->out.starts[k];
    for (int64_t k = 0; ok && k < plan->count; k++)
        plan->order[next[owner_of(starts, size, entry_at(m, k, k).row - m->base)]++] = k;
    free(next);
    return ok;
}

static struct place place_of(const spd_matrix *m, int64_t k)
{
    return (struct place){entry_at(m, k, k).row, entry_at(m, k, k).column};
}

static bool send_places(struct ranks *ranks, const spd_matrix *m, struct contributions *plan,
                        spd_matrix *own)
{
    struct place *sent = allocate(plan->count - plan->kept, sizeof *sent, ranks->failure);
    for (int64_t k = plan->kept; sent && k < plan->count; k++)
        sent[k - plan->kept] = place_of(m, plan->order[k]);
    struct place *received =
        sent ? ranks_deal(ranks, &plan->out, sent, sizeof *sent, &plan->in) : NULL;
    free(sent);
    if (!received)
        return false;
    own->entries = plan->kept + route_items(&plan->in);
    int64_t *rows = allocate(own->entries, sizeof *rows, ranks->failure);
    int64_t *columns = allocate(own->entries, sizeof *columns, ranks->failure);
    for (int64_t k = 0; rows && columns && k < own->entries; k++) {
        struct place place =
            k < plan->kept ? place_of(m, plan->order[k]) : received[k - plan->kept];
        rows[k] = place.row;
        columns[k] = place.column;
    }
    own->row_data = rows;
    own->columns = columns;
    free(received);
    return rows && columns;
}

bool contributions_send(struct ranks *ranks, const spd_matrix *given, struct contributions *plan,
                        spd_matrix *own)
{
    *plan = (struct contributions){given->entries, .value_type = given->value_type,
                                   .base = given->base};
    *own = (spd_matrix){.size = sizeof *own,
                        .rows = given->rows,
                        .layout = SPD_TRIPLETS,
                        .row_type = SPD_INT64,
                        .column_type = SPD_INT64,
                        .triangle = given->triangle,
                        .base = given->base};
    const int64_t *starts = ranks_starts(ranks, given->rows);
    if (!starts)
        return false;
    spd_matrix in_any_row = *given;
    in_any_row.rows = starts[ranks_size(ranks)];
    return check_entries(&in_any_row, (struct extent){0, in_any_row.rows, in_any_row.rows},
                         ranks->failure) &&
           sort_by_owner(ranks, given, starts, plan) && send_places(ranks, given, plan, own) &&
           (own->values = contributions_update(ranks, plan, given->values));
}

double *contributions_update(struct ranks *ranks, const struct contributions *plan,
                             const void *values)
{
    struct failure *failure = ranks->failure;
    int64_t bad = first_bad_value(values, plan->value_type, plan->count);
    if (bad < plan->count)
        failure_record(failure, SPD_ERROR_INPUT, "entry %" PRId64 " (value %g) is not finite",
                       bad + plan->base, real_at(values, plan->value_type, bad));
    double *own = allocate(plan->kept + route_items(&plan->in), sizeof *own, failure);
    double *sent = allocate(plan->count - plan->kept, sizeof *sent, failure);
    bool ok = ranks_agree(ranks, failure) && own && sent;
    for (int64_t k = 0; ok && k < plan->count; k++)
        *(k < plan->kept ? own + k : sent + k - plan->kept) =
            real_at(values, plan->value_type, plan->order[k]);
    if (ok) {
        ranks->transport->start(ranks->transport, &plan->out, sent, &plan->in, own + plan->kept, 1);
        ranks->transport->finish(ranks->transport);
    }
    free(sent);
    if (ok)
        return own;
    free(own);
    return NULL;
}

void contributions_free(struct contributions *plan)
{
    free(plan->order);
    route_free(&plan->out);
    route_free(&plan->in);
}
