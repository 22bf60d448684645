/* The banner and the size line. */
#include "io/market.h"

#include "io/scan.h"

#include <inttypes.h>
#include <strings.h>

/* Steps over the word if it is the next one, in any letter case. */
static bool take(const char **at, const char *word)
{
    size_t length = strlen(word);
    if (strncasecmp(*at, word, length) != 0 || !ends_word((*at)[length]))
        return false;
    *at = skip_blanks(*at + length);
    return true;
}

static bool read_field(const struct source *source, const char **at)
{
    if (take(at, "complex"))
        return REFUSE(source, *at, "the values are complex, and spdsolve solves real systems");
    if (take(at, "pattern"))
        return REFUSE(source, *at, "this is a pattern file: it has positions but no values");
    return take(at, "real") || take(at, "double") || take(at, "integer") ||
           take(at, "unsigned-integer") || refuse_word(source, *at, "real or integer");
}

static bool read_banner(const struct source *source, const char *at, struct market_header *header)
{
    header->vector = take(&at, "vector");
    if (!header->vector && !take(&at, "matrix"))
        return refuse_word(source, at, "matrix or vector");
    header->coordinate = take(&at, "coordinate");
    if (!header->coordinate && !take(&at, "array"))
        return refuse_word(source, at, "coordinate or array");
    if (!read_field(source, &at))
        return false;
    if (take(&at, "skew-symmetric"))
        return REFUSE(source, at, "the matrix is skew-symmetric, so not positive definite");
    header->symmetric = take(&at, "symmetric") || take(&at, "hermitian");
    return header->symmetric || take(&at, "general") ||
           refuse_word(source, at, "general or symmetric");
}

static bool read_size(const struct source *source, const char **at, const char *what, int64_t *size)
{
    const char *end = scan_whole(*at, size);
    if (!end || *size < 0)
        return refuse_word(source, *at, what);
    *at = skip_blanks(end);
    return true;
}

static bool read_sizes(const struct source *source, const char *at, struct market_header *h)
{
    h->size_line = at;
    h->columns = 1;
    if (!*at)
        return REFUSE(source, NULL, "the file ends before the line with the size");
    if (!read_size(source, &at, "the number of rows", &h->rows) ||
        (!h->vector && !read_size(source, &at, "the number of columns", &h->columns)) ||
        (h->coordinate && !read_size(source, &at, "the number of entries", &h->entries)))
        return false;
    if (!ends_line(*at))
        return REFUSE(source, at, "the size line has more numbers than the %s format takes",
                      h->coordinate ? "coordinate" : "array");
    if (h->rows < 1 || h->rows > SPD_MAX_ROWS || h->columns < 1 || h->columns > SPD_MAX_ROWS)
        return REFUSE(source, at,
                      "the size %" PRId64 " x %" PRId64 " is outside the limits, 1 to %d", h->rows,
                      h->columns, SPD_MAX_ROWS);
    if (h->symmetric && h->rows != h->columns)
        return REFUSE(source, at,
                      "it is called symmetric, but %" PRId64 " x %" PRId64 " is not square",
                      h->rows, h->columns);
    if (!h->coordinate)
        h->entries = h->symmetric ? h->rows * (h->rows + 1) / 2 : h->rows * h->columns;
    h->body = next_line(at);
    return true;
}

/* The words after "%%MatrixMarket", or NULL. Blank lines and comments may come before it. */
static const char *find_banner(const struct source *source)
{
    const char *data = next_data(source->bytes);
    for (const char *line = source->bytes; line < data; line = next_line(line)) {
        const char *at = line + strspn(line, " \t%");
        if (take(&at, "MatrixMarket"))
            return at;
    }
    return NULL;
}

bool is_market(const struct source *source)
{
    return find_banner(source) != NULL;
}

bool market_read_header(const struct source *source, struct market_header *header)
{
    *header = (struct market_header){0};
    const char *banner = find_banner(source);
    const char *data = next_data(source->bytes);
    if (banner)
        return read_banner(source, banner, header) && read_sizes(source, data, header);
    return REFUSE(source, data,
                  "this is not a Matrix Market file, which starts with a line such as "
                  "\"%%%%MatrixMarket matrix coordinate real symmetric\", nor a Harwell-Boeing, "
                  "PETSc or SciPy one");
}
