#include "sparse/offd.h"

#include "base/memory.h"

#include <string.h>

bool offd_reserve(struct offd_block *offd, struct ranks *ranks, int64_t count)
{
    *offd = (struct offd_block){ranks, 0, allocate(count, sizeof *offd->entries, ranks->failure)};
    return offd->entries != NULL;
}

static void append_entries(struct offd_block *offd, const struct offd_block *more)
{
    if (more->count > 0)
        memcpy(offd->entries + offd->count, more->entries,
               (size_t)more->count * sizeof *more->entries);
    offd->count += more->count;
}

bool offd_copy(const struct offd_block *offd, struct offd_block *copy)
{
    *copy = (struct offd_block){0};
    if (!offd->ranks)
        return true;
    if (!offd_reserve(copy, offd->ranks, offd->count))
        return false;
    append_entries(copy, offd);
    copy->gathers = offd->gathers;
    return true;
}

void offd_free(struct offd_block *offd)
{
    free(offd->entries);
    *offd = (struct offd_block){0};
}

static int by_position(const void *first, const void *second)
{
    const struct offd_entry *a = first;
    const struct offd_entry *b = second;
    if (a->row != b->row)
        return a->row < b->row ? -1 : 1;
    return (a->column > b->column) - (a->column < b->column);
}

void offd_sort_and_merge(struct offd_block *offd)
{
    struct offd_entry *e = offd->entries;
    int64_t sorted = 1;
    while (sorted < offd->count && by_position(&e[sorted - 1], &e[sorted]) <= 0)
        sorted++;
    if (sorted < offd->count)
        qsort(e, (size_t)offd->count, sizeof *e, by_position);
    int64_t kept = 0;
    for (int64_t k = 0; k < offd->count; k++) {
        if (kept > 0 && by_position(&e[kept - 1], &e[k]) == 0)
            e[kept - 1].value += e[k].value;
        else
            e[kept++] = e[k];
    }
    offd->count = kept;
}

bool offd_add(struct offd_block *offd, const struct offd_block *more)
{
    struct offd_block sum;
    if (!offd_reserve(&sum, more->ranks, offd->count + more->count))
        return false;
    append_entries(&sum, offd);
    append_entries(&sum, more);
    offd_sort_and_merge(&sum);
    offd_free(offd);
    *offd = sum;
    return true;
}

static int64_t first_from(const struct offd_block *offd, struct offd_entry wanted)
{
    int64_t low = 0;
    for (int64_t high = offd->count; low < high;) {
        int64_t middle = (low + high) / 2;
        if (by_position(&offd->entries[middle], &wanted) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int64_t offd_row_start(const struct offd_block *offd, int64_t row)
{
    return first_from(offd, (struct offd_entry){row, 0});
}

double offd_at(const struct offd_block *offd, int64_t row, int64_t column)
{
    struct offd_entry wanted = {row, column};
    int64_t at = first_from(offd, wanted);
    return at < offd->count && by_position(&offd->entries[at], &wanted) == 0
               ? offd->entries[at].value
               : 0;
}

bool offd_send(struct offd_block *entries, int32_t own_rows, struct offd_block *received)
{
    struct ranks *ranks = entries->ranks;
    struct route out = {0};
    struct route in = {0};
    *received = (struct offd_block){ranks};
    offd_sort_and_merge(entries);
    const int64_t *starts = ranks_starts(ranks, own_rows);
    if (starts && route_to_owners(ranks, starts, &entries->entries->row, entries->count,
                                  sizeof *entries->entries, &out))
        received->entries =
            ranks_deal(ranks, &out, entries->entries, sizeof *entries->entries, &in);
    if (received->entries) {
        received->count = route_items(&in);
        for (int64_t k = 0; k < received->count; k++)
            received->entries[k].row -= starts[ranks_own(ranks)];
        offd_sort_and_merge(received);
    }
    route_free(&out);
    route_free(&in);
    return received->entries != NULL;
}

bool offd_transpose(const struct offd_block *offd, int32_t rows, int32_t cols,
                    struct offd_block *out)
{
    int64_t first = ranks_before(offd->ranks, rows);
    struct offd_block mirrored;
    *out = (struct offd_block){0};
    if (!offd_copy(offd, &mirrored))
        return false;
    for (int64_t k = 0; k < mirrored.count; k++) {
        struct offd_entry *e = &mirrored.entries[k];
        *e = (struct offd_entry){e->column, first + e->row, e->value};
    }
    bool ok = offd_send(&mirrored, cols, out);
    offd_free(&mirrored);
    return ok;
}
