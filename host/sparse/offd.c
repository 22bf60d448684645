#include "sparse/offd.h"

#include "base/memory.h"

#include <string.h>

bool border_reserve(struct border *border, struct ranks *ranks, int64_t count)
{
    *border = (struct border){ranks, 0, allocate(count, sizeof *border->entries, ranks->failure)};
    return border->entries != NULL;
}

static void append_entries(struct border *border, const struct border *more)
{
    if (more->count > 0)
        memcpy(border->entries + border->count, more->entries,
               (size_t)more->count * sizeof *more->entries);
    border->count += more->count;
}

bool border_copy(const struct border *border, struct border *copy)
{
    *copy = (struct border){0};
    if (!border->ranks)
        return true;
    if (!border_reserve(copy, border->ranks, border->count))
        return false;
    append_entries(copy, border);
    copy->gathers = border->gathers;
    return true;
}

void border_free(struct border *border)
{
    free(border->entries);
    *border = (struct border){0};
}

static int by_position(const void *first, const void *second)
{
    const struct border_entry *a = first;
    const struct border_entry *b = second;
    if (a->row != b->row)
        return a->row < b->row ? -1 : 1;
    return (a->column > b->column) - (a->column < b->column);
}

void border_sort_and_merge(struct border *border)
{
    struct border_entry *e = border->entries;
    int64_t sorted = 1;
    while (sorted < border->count && by_position(&e[sorted - 1], &e[sorted]) <= 0)
        sorted++;
    if (sorted < border->count)
        qsort(e, (size_t)border->count, sizeof *e, by_position);
    int64_t kept = 0;
    for (int64_t k = 0; k < border->count; k++) {
        if (kept > 0 && by_position(&e[kept - 1], &e[k]) == 0)
            e[kept - 1].value += e[k].value;
        else
            e[kept++] = e[k];
    }
    border->count = kept;
}

bool border_add(struct border *border, const struct border *more)
{
    struct border sum;
    if (!border_reserve(&sum, more->ranks, border->count + more->count))
        return false;
    append_entries(&sum, border);
    append_entries(&sum, more);
    border_sort_and_merge(&sum);
    border_free(border);
    *border = sum;
    return true;
}

static int64_t first_from(const struct border *border, struct border_entry wanted)
{
    int64_t low = 0;
    for (int64_t high = border->count; low < high;) {
        int64_t middle = (low + high) / 2;
        if (by_position(&border->entries[middle], &wanted) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int64_t border_row_start(const struct border *border, int64_t row)
{
    return first_from(border, (struct border_entry){row, 0});
}

double border_at(const struct border *border, int64_t row, int64_t column)
{
    struct border_entry wanted = {row, column};
    int64_t at = first_from(border, wanted);
    return at < border->count && by_position(&border->entries[at], &wanted) == 0
               ? border->entries[at].value
               : 0;
}

bool border_send(struct border *entries, int32_t own_rows, struct border *received)
{
    struct ranks *ranks = entries->ranks;
    struct route out = {0};
    struct route in = {0};
    *received = (struct border){ranks};
    border_sort_and_merge(entries);
    const int64_t *starts = ranks_starts(ranks, own_rows);
    if (starts && route_to_owners(ranks, starts, &entries->entries->row, entries->count,
                                  sizeof *entries->entries, &out))
        received->entries =
            ranks_deal(ranks, &out, entries->entries, sizeof *entries->entries, &in);
    if (received->entries) {
        received->count = route_items(&in);
        for (int64_t k = 0; k < received->count; k++)
            received->entries[k].row -= starts[ranks_own(ranks)];
        border_sort_and_merge(received);
    }
    route_free(&out);
    route_free(&in);
    return received->entries != NULL;
}

bool border_transpose(const struct border *border, int32_t rows, int32_t cols, struct border *out)
{
    int64_t first = ranks_before(border->ranks, rows);
    struct border mirrored;
    *out = (struct border){0};
    if (!border_copy(border, &mirrored))
        return false;
    for (int64_t k = 0; k < mirrored.count; k++) {
        struct border_entry *e = &mirrored.entries[k];
        *e = (struct border_entry){e->column, first + e->row, e->value};
    }
    bool ok = border_send(&mirrored, cols, out);
    border_free(&mirrored);
    return ok;
}
