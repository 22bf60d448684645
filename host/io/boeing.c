/* Harwell-Boeing and Rutherford-Boeing files: compressed columns in Fortran's fixed-width fields.
 */
#include "io/formats.h"

#include "base/memory.h"
#include "io/scan.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>

enum { MOST_WIDTH = 64 };

/* A format such as (16I5) or (1P,4E20.12). */
struct layout {
    long repeat, width, decimals, scale;
};

/* The third line starts with the type: three letters, such as RSA, and then a number. */
static const char *type_line(const struct source *source)
{
    const char *at = source->bytes;
    for (int line = 0; line < 8 && *at; line++, at = next_line(at)) {
        const char *type = skip_blanks(at);
        if (line >= 2 && word_length(type) == 3 &&
            strchr("rcipq", tolower((unsigned char)type[0])) &&
            strchr("suhzr", tolower((unsigned char)type[1])) &&
            strchr("ae", tolower((unsigned char)type[2])) && is_digit(*skip_blanks(type + 3)))
            return type;
    }
    return NULL;
}

bool is_boeing(const struct source *source)
{
    return type_line(source) != NULL;
}

static long take_number(const char **at)
{
    long number = 0;
    for (*at = skip_blanks(*at); is_digit(**at); *at = skip_blanks(*at + 1))
        number = number < 100000 ? 10 * number + (**at - '0') : number;
    return number;
}

static bool take_layout(const struct source *source, const char **at, struct layout *layout)
{
    const char *start = *at = skip_blanks(*at);
    *layout = (struct layout){0};
    if (**at == '(') {
        ++*at;
        layout->repeat = take_number(at);
        if ((**at | 0x20) == 'p') {
            layout->scale = layout->repeat;
            *at += 1 + ((*at)[1] == ',');
            layout->repeat = take_number(at);
        }
        *at += strspn(*at, "IEDFGSiedfgs");
        layout->repeat += layout->repeat == 0;
        layout->width = take_number(at);
        *at += **at == '.';
        layout->decimals = take_number(at);
        *at += strspn(*at, "Ee0123456789 ");
    }
    if (**at != ')' || layout->width < 1 || layout->width > MOST_WIDTH)
        return REFUSE(source, start, "expected a Fortran format such as (16I5) or (4E20.12)");
    ++*at;
    return true;
}

/* Whether the line is `count` numbers with blanks between them. Such lines are read that way, since
 * editors and C programs do not always keep the widths. */
static bool read_spaced(const char *at, long count, double *values)
{
    for (long k = 0; k < count; k++) {
        at = scan_real(skip_blanks(at), &values[k]);
        if (!at || !ends_word(*at))
            return false;
    }
    return ends_line(*skip_blanks(at));
}

static bool read_field(const struct source *source, const char *line, size_t length, long index,
                       struct layout layout, double *value)
{
    char text[MOST_WIDTH + 1 + SOURCE_SLACK] = "";
    size_t start = (size_t)(index * layout.width);
    for (size_t k = start, used = 0; k < start + (size_t)layout.width && k < length; k++)
        if (!is_blank(line[k]))
            text[used++] = line[k];
    const char *end = scan_real(text, value);
    if (!end || *end)
        return REFUSE(source, line,
                      "field %ld, of width %ld, is not a finite number; the file may be cut short",
                      index + 1, layout.width);
    if (layout.decimals > 0 && !strchr(text, '.')) /* Fortran then implies the point */
        *value /= pow(10, (double)layout.decimals);
    if (layout.scale > 0 && !strpbrk(text + 1, "EeDd+-"))
        *value /= pow(10, (double)layout.scale);
    return true;
}

static double *take_block(const struct source *source, const char **at, struct layout layout,
                          int64_t count)
{
    if (count > source->bytes + source->size - *at) {
        source_complain(
            source, *at,
            "the header calls for %" PRId64 " entries here, more than the file can hold", count);
        return NULL;
    }
    double *values = allocate(count, sizeof *values, source->failure);
    for (int64_t k = 0; values && k < count; k += layout.repeat, *at = next_line(*at)) {
        while (*skip_blanks(*at) == '\n')
            *at = next_line(*at);
        long fields = count - k < layout.repeat ? (long)(count - k) : layout.repeat;
        size_t length = strcspn(*at, "\n");
        bool spaced = layout.scale == 0 || memchr(*at, 'E', length) || memchr(*at, 'D', length);
        spaced = spaced && read_spaced(*at, fields, values + k);
        for (long field = 0; !spaced && field < fields; field++) {
            if (!read_field(source, *at, length, field, layout, &values[k + field])) {
                free(values);
                return NULL;
            }
        }
    }
    return values;
}

static int64_t *take_indices(const struct source *source, const char **at, struct layout layout,
                             int64_t count)
{
    const char *start = *at;
    double *read = take_block(source, at, layout, count);
    int64_t *indices = read ? allocate(count, sizeof *indices, source->failure) : NULL;
    for (int64_t k = 0; indices && k < count; k++) {
        indices[k] = fabs(read[k]) < 1e18 ? (int64_t)read[k] : 0;
        if ((double)indices[k] != read[k]) {
            source_complain(source, start, "index %" PRId64 " of this block is not a whole number",
                            k + 1);
            free(indices);
            indices = NULL;
        }
    }
    free(read);
    return indices;
}

static bool check_type(const struct source *source, const char *type)
{
    if ((type[2] | 0x20) == 'e')
        return REFUSE(source, type, "the matrix is given element by element; assemble it first");
    if (strchr("pq", type[0] | 0x20))
        return REFUSE(source, type, "this is a pattern file: it has positions but no values");
    return (type[1] | 0x20) != 'z' ||
           REFUSE(source, type, "the matrix is skew-symmetric, so not positive definite");
}

/* The counts, and the formats on the line after them. */
static bool read_header(const struct source *source, const char **at, int64_t sizes[3],
                        struct layout layouts[3])
{
    const char *type = *at;
    *at += 3;
    for (int k = 0; k < 3; k++) {
        const char *word = skip_blanks(*at);
        *at = scan_whole(word, &sizes[k]);
        if (!*at)
            return refuse_word(source, word, "the numbers of rows, columns and entries");
    }
    *at = next_data(next_line(*at));
    return check_type(source, type) &&
           check_matrix_size(source, type, sizes[0], sizes[1], sizes[2]) &&
           take_layout(source, at, &layouts[0]) && take_layout(source, at, &layouts[1]) &&
           take_layout(source, at, &layouts[2]);
}

static spd_triangle triangle_of(const spd_matrix *m)
{
    for (int64_t k = 0; k < m->entries; k++)
        if (((const int64_t *)m->row_data)[k] > ((const int64_t *)m->columns)[k])
            return SPD_LOWER;
    return SPD_UPPER;
}

bool boeing_read_matrix(const struct source *source, struct problem *problem)
{
    const char *type = type_line(source);
    const char *at = type;
    if (!type)
        return REFUSE(source, NULL, "this is not a Harwell-Boeing file");
    int64_t sizes[3];
    struct layout layouts[4] = {{0}};
    if (!read_header(source, &at, sizes, layouts) ||
        (*skip_blanks(at) == '(' && !take_layout(source, &at, &layouts[3])))
        return false;
    /* Harwell-Boeing may have a fifth line, on right-hand sides: F if they are full, and how many.
     */
    at = next_line(at);
    const char *sides = skip_blanks(at);
    int64_t count = 0;
    if (isalpha((unsigned char)*sides)) {
        scan_whole(skip_blanks(sides + strspn(sides, "FMGXNfmgxn ")), &count);
        at = next_line(at);
    }

    const bool is_complex = (type[0] | 0x20) == 'c';
    const int width = width_of(is_complex);
    spd_matrix *m = &problem->matrix;
    *m = (spd_matrix){.size = sizeof *m,
                      .rows = sizes[0],
                      .entries = sizes[2],
                      .value_type = type_for(is_complex),
                      .base = 1};
    int64_t *starts = take_indices(source, &at, layouts[0], m->rows + 1);
    m->columns = starts ? take_indices(source, &at, layouts[1], m->entries) : NULL;
    m->values = m->columns ? take_block(source, &at, layouts[2], width * m->entries) : NULL;
    bool ok = m->values && expand_starts(source, starts, true, m) &&
              ((type[1] | 0x20) != 's' || check_plain_mirror(source, type, m));
    free(starts);
    if (ok && strchr("sh", type[1] | 0x20))
        m->triangle = triangle_of(m);
    if (!ok || count < 1)
        return ok;
    if ((*sides | 0x20) != 'f' || layouts[3].width == 0 || count > SPD_MAX_ROWS) {
        if (!source->request->skips_rhs)
            source_warn(source, sides,
                        "its right-hand sides are not used, since only full ones (F) with a format "
                        "are read; give b in a file of its own");
        return true;
    }
    problem->rhs = (spd_dense){
        m->rows, count, take_block(source, &at, layouts[3], m->rows * count * width), is_complex};
    return problem->rhs.values != NULL;
}
