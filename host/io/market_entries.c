/* The lines of entries. They are counted first, so that a header that the file cannot back is
 * refused before anything is allocated, and so that threads can then parse pieces side by side. */
#include "io/market.h"

#include "base/memory.h"
#include "base/team.h"
#include "io/scan.h"

#include <inttypes.h>

enum { PIECE_BYTES = 1 << 18 };

struct piece {
    const char *start; /* the first word of its first entry */
    int64_t entries_before;
};

/* With a NULL source, these only test the line. */
static const char *read_index(const struct source *source, const struct market_header *h,
                              const char *at, bool is_row, int32_t *index)
{
    int64_t value = 0;
    const char *end = scan_whole(at, &value);
    if (end && value >= h->base && value - h->base < (is_row ? h->rows : h->columns)) {
        *index = (int32_t)(value - h->base + 1);
        return skip_blanks(end);
    }
    if (source && !end)
        refuse_word(source, at, is_row ? "a row index" : "a column index");
    else if (source)
        source_complain(source, at,
                        "%s index %" PRId64 " is outside the declared %" PRId64 " x %" PRId64 "%s",
                        is_row ? "row" : "column", value, h->rows, h->columns,
                        value == 0 ? "; Matrix Market counts from 1" : "");
    return NULL;
}

static const char *read_entry(const struct source *source, const struct market_header *h,
                              const char *at, const struct market_entries *to, int64_t k)
{
    if (h->coordinate) {
        to->columns[k] = 1;
        at = read_index(source, h, at, true, &to->rows[k]);
        if (at && !h->vector)
            at = read_index(source, h, at, false, &to->columns[k]);
        if (!at)
            return NULL;
    }
    double *value = to->values + k * width_of(h->is_complex);
    const char *end = scan_real(at, value);
    const bool has_second = h->is_complex && end && ends_word(*end);
    if (has_second) {
        at = skip_blanks(end);
        end = scan_real(at, value + 1);
    }
    if (end && ends_line(*skip_blanks(end)))
        return next_data(next_line(end));
    if (source && (!end || !ends_word(*end)))
        refuse_word(source, at, has_second ? "the imaginary part" : "a number");
    else if (source)
        refuse_word(source, skip_blanks(end), "the end of the line after the value");
    return NULL;
}

static bool read_piece(const struct source *source, const struct market_header *h,
                       const struct piece *piece, const struct market_entries *to)
{
    const char *at = piece->start;
    for (int64_t k = piece[0].entries_before; at && k < piece[1].entries_before; k++)
        at = read_entry(source, h, at, to, k);
    return at != NULL;
}

static void count_entries(const struct source *source, const char *body, struct piece *pieces,
                          int64_t count, int team)
{
    pieces[0] = (struct piece){next_data(body), 0};
    for (int64_t p = 1; p < count; p++) {
        const char *cut = body + p * PIECE_BYTES;
        pieces[p].start =
            cut < pieces[p - 1].start ? pieces[p - 1].start : next_data(next_line(cut));
    }
    pieces[count].start = source->bytes + source->size;
#pragma omp parallel for num_threads(team)
    for (int64_t p = 0; p < count; p++) {
        int64_t lines = 0;
        for (const char *at = pieces[p].start; at < pieces[p + 1].start; lines++)
            at = next_data(next_line(at));
        pieces[p + 1].entries_before = lines;
    }
    for (int64_t p = 0; p < count; p++)
        pieces[p + 1].entries_before += pieces[p].entries_before;
}

static bool check_count(const struct source *source, const struct market_header *h, int64_t found)
{
    if (found == h->entries)
        return true;
    const char *advice = "correct the size line";
    if (found < h->entries)
        advice =
            h->coordinate ? "it may be cut short" : "it may be cut short; put one on each line";
    return REFUSE(source, h->size_line,
                  "this line calls for %" PRId64 " entries, but the file has %" PRId64 ": %s",
                  h->entries, found, advice);
}

static bool read_pieces(const struct source *source, const struct market_header *h,
                        const struct piece *pieces, int64_t count, int team,
                        struct market_entries *to)
{
    to->values =
        allocate(h->entries * width_of(h->is_complex), sizeof *to->values, source->failure);
    if (h->coordinate) {
        to->rows = allocate(h->entries, sizeof *to->rows, source->failure);
        to->columns = allocate(h->entries, sizeof *to->columns, source->failure);
    }
    if (!to->values || (h->coordinate && (!to->rows || !to->columns)))
        return false;
    int64_t bad = count;
#pragma omp parallel for num_threads(team) reduction(min : bad)
    for (int64_t p = 0; p < count; p++)
        if (!read_piece(NULL, h, &pieces[p], to))
            bad = smaller(bad, p);
    return bad == count || read_piece(source, h, &pieces[bad], to);
}

bool market_read_entries(const struct source *source, const struct market_header *header,
                         struct market_entries *entries)
{
    *entries = (struct market_entries){0};
    int64_t bytes = source->bytes + source->size - header->body;
    int64_t count = larger(1, divide_up(bytes, PIECE_BYTES));
    int team = count > 1 ? team_size(bytes) : 1;
    struct piece *pieces = allocate(count + 1, sizeof *pieces, source->failure);
    if (!pieces)
        return false;
    count_entries(source, header->body, pieces, count, team);
    bool ok = check_count(source, header, pieces[count].entries_before) &&
              read_pieces(source, header, pieces, count, team, entries);
    free(pieces);
    return ok;
}
