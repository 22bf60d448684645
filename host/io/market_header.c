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

static bool read_field(const struct source *source, const char **at, struct market_header *header)
{
    header->is_complex = take(at, "complex");
    if (header->is_complex)
        return true;
    if (take(at, "pattern"))
        return REFUSE(source, *at, "this is a pattern file: it has positions but no values");
    return take(at, "real") || take(at, "double") || take(at, "integer") ||
           take(at, "unsigned-integer") || refuse_word(source, *at, "real, complex or integer");
}

static bool read_banner(const struct source *source, const char *at, struct market_header *header)
{
    header->vector = take(&at, "vector");
    if (!header->vector && !take(&at, "matrix"))
        return refuse_word(source, at, "matrix or vector");
    header->coordinate = take(&at, "coordinate");
    if (!header->coordinate && !take(&at, "array"))
        return refuse_word(source, at, "coordinate or array");
    if (!read_field(source, &at, header))
        return false;
    if (take(&at, "skew-symmetric"))
        return REFUSE(source, at, "the matrix is skew-symmetric, so not positive definite");
    header->conjugates = take(&at, "hermitian");
    header->symmetric = header->conjugates || take(&at, "symmetric");
    return header->symmetric || take(&at, "general") ||
           refuse_word(source, at,
                       header->is_complex ? "general or hermitian" : "general or symmetric");
}

static bool read_size(const struct source *source, const char **at, const char *what, int64_t *size)
{
    const char *end = scan_whole(*at, size);
    if (!end || *size < 0)
        return refuse_word(source, *at, what);
    *at = skip_blanks(end);
    return true;
}

/* Lis leaves the count of a vector's entries out, and after a matrix's says which vectors follow.
 */
static bool read_counts(const struct source *source, const char **at, struct market_header *h)
{
    h->entries = h->rows;
    if (!h->coordinate || (h->vector && ends_line(**at)))
        return true;
    if (!read_size(source, at, "the number of entries", &h->entries))
        return false;
    const char *second = skip_blanks(*at + (**at != '\0'));
    if (!h->vector && (**at == '0' || **at == '1') && second > *at + 1 &&
        (*second == '0' || *second == '1')) {
        h->appends_indices = true;
        h->has_rhs = **at == '1';
        h->has_solution = *second == '1';
        *at = skip_blanks(second + 1);
    }
    return true;
}

static bool read_sizes(const struct source *source, const char *at, struct market_header *h)
{
    h->size_line = at;
    h->columns = 1;
    if (!*at)
        return REFUSE(source, NULL, "the file ends before the line with the size");
    if (!read_size(source, &at, "the number of rows", &h->rows))
        return false;
    /* An array may give its length alone. It is then one column, or square if it is symmetric. */
    if (!h->vector && !h->coordinate && ends_line(*at))
        h->columns = h->symmetric ? h->rows : 1;
    else if (!h->vector && !read_size(source, &at, "the number of columns", &h->columns))
        return false;
    if (!read_counts(source, &at, h))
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

/* The words after "%%" and the name, or NULL. Blank lines and comments may come before it. */
static const char *find_banner(const struct source *source, const char *name)
{
    const char *data = next_data(source->bytes);
    for (const char *line = source->bytes; line < data; line = next_line(line)) {
        const char *at = line + strspn(line, " \t%");
        if (take(&at, name))
            return at;
    }
    return NULL;
}

/* AmgX's own second banner. A comment that merely starts with its name has other words. */
static bool read_amgx_banner(const struct source *source, struct market_header *h)
{
    const char *at = find_banner(source, "NVAMG");
    struct market_header found = *h;
    bool has_diagonal = false;
    for (at = at ? at : find_banner(source, "AMGX"); at && !ends_line(*at);) {
        if (take(&at, "rhs"))
            found.has_rhs = true;
        else if (take(&at, "solution"))
            found.has_solution = true;
        else if (take(&at, "base0"))
            found.base = 0;
        else if (take(&at, "diagonal"))
            has_diagonal = true;
        else if (is_digit(*at))
            at = skip_blanks(at + 1);
        else if (!take(&at, "sorted"))
            return true;
    }
    *h = found;
    return !has_diagonal || REFUSE(source, at,
                                   "AmgX has stored the diagonal apart from the other entries; "
                                   "have it write the matrix in one piece");
}

bool is_market(const struct source *source)
{
    return find_banner(source, "MatrixMarket") != NULL;
}

bool market_read_header(const struct source *source, struct market_header *header)
{
    *header = (struct market_header){.base = 1};
    return read_banner(source, find_banner(source, "MatrixMarket"), header) &&
           read_amgx_banner(source, header) && read_sizes(source, next_data(source->bytes), header);
}
