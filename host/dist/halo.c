#include "dist/halo.h"

#include "base/memory.h"

#include <string.h>

static int ascending(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

static bool is_own(const struct numbering *n, int64_t column)
{
    return column >= n->first && column - n->first < n->own;
}

bool numbering_create(const struct offd_block *offd, int64_t first, int32_t own, int block,
                      struct numbering *out)
{
    struct failure *failure = offd->ranks->failure;
    int64_t *nodes = allocate(offd->count, sizeof *nodes, failure);
    *out = (struct numbering){first, own};
    if (!nodes)
        return false;
    enum { RECENT = 1024 }; /* nearby rows name the same nodes, which need not all be sorted */
    int64_t recent[RECENT];
    memset(recent, -1, sizeof recent);
    int64_t count = 0;
    for (int64_t k = 0; k < offd->count; k++) {
        int64_t node = offd->entries[k].column / block;
        if (!is_own(out, offd->entries[k].column) && recent[node % RECENT] != node)
            nodes[count++] = recent[node % RECENT] = node;
    }
    qsort(nodes, (size_t)count, sizeof *nodes, ascending);
    int64_t distinct = 0;
    for (int64_t k = 0; k < count; k++)
        if (distinct == 0 || nodes[distinct - 1] != nodes[k])
            nodes[distinct++] = nodes[k];
    if (own + distinct * block > SPD_MAX_ROWS)
        failure_record(failure, SPD_ERROR_INPUT,
                       "one rank's rows reach more than %d columns; use more ranks", SPD_MAX_ROWS);
    else
        out->ghosts = allocate(distinct * block, sizeof *out->ghosts, failure);
    for (int64_t k = 0; out->ghosts && k < distinct * block; k++)
        out->ghosts[out->ghost_count++] = nodes[k / block] * block + k % block;
    free(nodes);
    return out->ghosts != NULL;
}

int32_t short_number(const struct numbering *n, int64_t column)
{
    if (is_own(n, column))
        return (int32_t)(column - n->first);
    const int64_t *found =
        bsearch(&column, n->ghosts, (size_t)n->ghost_count, sizeof column, ascending);
    return n->own + (int32_t)(found - n->ghosts);
}

bool csr_join(const struct csr *block, const struct offd_block *more, int32_t rows,
              const struct numbering *columns, struct csr *out)
{
    struct failure *failure = more->ranks->failure;
    if (!csr_begin(out, rows, columns->own + columns->ghost_count, failure))
        return false;
    for (int32_t i = 0; i < block->rows; i++)
        out->offsets[i + 1] = csr_row_length(block, i);
    for (int64_t k = 0; k < more->count; k++)
        out->offsets[more->entries[k].row + 1]++;
    if (!csr_reserve(out, failure))
        return false;
    bool in_order = true;
    for (int64_t i = 0, next = 0, at = 0; i < rows; i++) {
        for (int64_t k = 0; i < block->rows && k < csr_row_length(block, i); k++, at++) {
            out->columns[at] = block->columns[block->offsets[i] + k];
            out->values[at] = block->values[block->offsets[i] + k];
        }
        for (; at < out->offsets[i + 1]; at++, next++) {
            out->columns[at] = short_number(columns, more->entries[next].column);
            out->values[at] = more->entries[next].value;
            in_order =
                in_order && (at == out->offsets[i] || out->columns[at - 1] < out->columns[at]);
        }
    }
    return in_order || csr_sort_and_merge(out, failure);
}

bool csr_split(const struct csr *joined, int32_t rows, const struct numbering *columns,
               struct ranks *ranks, struct csr *out)
{
    if (!csr_begin(out, rows, columns->own, ranks->failure))
        return false;
    for (int32_t i = 0; i < rows; i++)
        for (int64_t k = joined->offsets[i]; k < joined->offsets[i + 1]; k++)
            out->offsets[i + 1] += joined->columns[k] < columns->own;
    struct offd_block *offd = &out->offd;
    if (!csr_reserve(out, ranks->failure) ||
        !offd_reserve(offd, ranks, joined->offsets[rows] - csr_entries(out)))
        return false;
    for (int64_t i = 0, k = 0; i < rows; i++) {
        for (int64_t at = out->offsets[i]; at < out->offsets[i + 1]; at++, k++) {
            out->columns[at] = joined->columns[k];
            out->values[at] = joined->values[k];
        }
        for (; k < joined->offsets[i + 1]; k++)
            offd->entries[offd->count++] =
                (struct offd_entry){i, long_number(columns, joined->columns[k]), joined->values[k]};
    }
    return true;
}

bool halo_create(const struct csr *a, int block, struct halo *halo)
{
    struct ranks *ranks = a->offd.ranks;
    struct numbering *columns = &halo->columns;
    *halo = (struct halo){ranks};
    const int64_t *starts = ranks_starts(ranks, a->cols);
    if (!starts || !numbering_create(&a->offd, starts[ranks_own(ranks)], a->cols, block, columns) ||
        !route_to_owners(ranks, starts, columns->ghosts, columns->ghost_count, sizeof(int64_t),
                         &halo->in))
        return false;
    int64_t *wanted = ranks_deal(ranks, &halo->in, columns->ghosts, sizeof *wanted, &halo->out);
    halo->sent =
        wanted ? allocate(route_items(&halo->out), sizeof *halo->sent, ranks->failure) : NULL;
    for (int64_t k = 0; halo->sent && k < route_items(&halo->out); k++)
        halo->sent[k] = (int32_t)(wanted[k] - columns->first);
    free(wanted);
    return halo->sent != NULL;
}

void halo_free(struct halo *halo)
{
    free(halo->columns.ghosts);
    route_free(&halo->in);
    route_free(&halo->out);
    free(halo->sent);
    *halo = (struct halo){0};
}

bool halo_fill(const struct halo *halo, double *values, int width)
{
    struct transport *t = halo->ranks->transport;
    int64_t count = route_items(&halo->out) * width;
    double *packed = allocate(count, sizeof *packed, halo->ranks->failure);
    for (int64_t k = 0; packed && k < count; k++)
        packed[k] = values[(int64_t)halo->sent[k / width] * width + k % width];
    bool ok = ranks_agree(halo->ranks, halo->ranks->failure);
    if (ok) {
        t->start(t, &halo->out, packed, &halo->in, values + (int64_t)halo->columns.own * width,
                 width);
        t->finish(t);
    }
    free(packed);
    return ok;
}

double *halo_extend(const struct halo *halo, const double *own, int width)
{
    const struct numbering *n = &halo->columns;
    double *all =
        allocate(((int64_t)n->own + n->ghost_count) * width, sizeof *all, halo->ranks->failure);
    if (all &&
        halo_fill(halo, memcpy(all, own, (size_t)n->own * (size_t)width * sizeof *all), width))
        return all;
    free(all);
    return NULL;
}

void append_whole_row(const struct csr *a, int32_t row, int64_t first_column, int64_t as_row,
                      struct offd_block *to)
{
    const struct offd_block *offd = &a->offd;
    for (int64_t k = a->offsets[row]; k < a->offsets[row + 1]; k++)
        to->entries[to->count++] =
            (struct offd_entry){as_row, first_column + a->columns[k], a->values[k]};
    for (int64_t k = offd_row_start(offd, row); k < offd->count && offd->entries[k].row == row; k++)
        to->entries[to->count++] =
            (struct offd_entry){as_row, offd->entries[k].column, offd->entries[k].value};
}

/* Gives the sent rows their global indices, and `route` their entries. */
static bool pack_rows(const struct halo *halo, const struct csr *a, struct route *route,
                      struct offd_block *packed)
{
    int64_t first_column = ranks_before(halo->ranks, a->cols);
    int64_t count = 0;
    for (int64_t k = 0; k < route_items(&halo->out); k++) {
        int32_t row = halo->sent[k];
        count += csr_row_length(a, row) + offd_row_start(&a->offd, row + 1L) -
                 offd_row_start(&a->offd, row);
    }
    if (!route_reserve(route, halo->out.count, halo->ranks->failure) ||
        !offd_reserve(packed, halo->ranks, count))
        return false;
    for (int to = 0; to < route->count; to++) {
        for (int64_t k = halo->out.starts[to]; k < halo->out.starts[to + 1]; k++)
            append_whole_row(a, halo->sent[k], first_column,
                             long_number(&halo->columns, halo->sent[k]), packed);
        route->ranks[to] = halo->out.ranks[to];
        route->starts[to + 1] = packed->count;
    }
    return true;
}

bool halo_fetch_rows(const struct halo *halo, const struct csr *a, struct offd_block *out)
{
    struct route route = {0};
    struct route in = {0};
    struct offd_block packed = {0};
    *out = (struct offd_block){halo->ranks};
    if (pack_rows(halo, a, &route, &packed))
        out->entries = ranks_deal(halo->ranks, &route, packed.entries, sizeof *out->entries, &in);
    out->count = out->entries ? route_items(&in) : 0;
    for (int64_t k = 0; k < out->count; k++)
        out->entries[k].row = short_number(&halo->columns, out->entries[k].row);
    offd_sort_and_merge(out);
    offd_free(&packed);
    route_free(&route);
    route_free(&in);
    return out->entries != NULL;
}

double *offd_lookup(const struct csr *a, const double *own)
{
    struct halo halo;
    double *all = halo_create(a, 1, &halo) ? halo_extend(&halo, own, 1) : NULL;
    double *found = all ? allocate(a->offd.count, sizeof *found, halo.ranks->failure) : NULL;
    for (int64_t k = 0; found && k < a->offd.count; k++)
        found[k] = all[short_number(&halo.columns, a->offd.entries[k].column)];
    free(all);
    halo_free(&halo);
    return found;
}
