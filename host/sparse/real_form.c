#include "sparse/real_form.h"

#include "base/memory.h"
#include "base/team.h"

double *split_parts(const void *values, spd_value_type type, int64_t count, struct failure *failure)
{
    const spd_value_type part = part_type(type);
    double *parts = allocate(2 * count, sizeof *parts, failure);
    if (!parts)
        return NULL;
#pragma omp parallel for num_threads(team_size(count))
    for (int64_t k = 0; k < count; k++) {
        parts[k] = real_at(values, part, 2 * k);
        parts[count + k] = real_at(values, part, 2 * k + 1);
    }
    return parts;
}

/* Where the two rows of a block start, for entry k of the row that has entries [start, end). */
struct block {
    int64_t upper, lower;
};

static inline struct block block_of(int64_t start, int64_t end, int64_t k)
{
    return (struct block){2 * start + 2 * k, 2 * end + 2 * k};
}

static struct block offd_block(const struct offd_block *offd, int64_t k)
{
    int64_t row = offd->entries[k].row;
    return block_of(offd_row_start(offd, row), offd_row_start(offd, row + 1), k);
}

static bool create_offd(const struct offd_block *real_parts, struct offd_block *out)
{
    if (!offd_reserve(out, real_parts->ranks, 4 * real_parts->count))
        return false;
    out->count = 4 * real_parts->count;
    for (int64_t k = 0; k < real_parts->count; k++) {
        const struct offd_entry e = real_parts->entries[k];
        const struct block at = offd_block(real_parts, k);
        out->entries[at.upper] = (struct offd_entry){2 * e.row, 2 * e.column, e.value};
        out->entries[at.upper + 1] = (struct offd_entry){2 * e.row, 2 * e.column + 1};
        out->entries[at.lower] = (struct offd_entry){2 * e.row + 1, 2 * e.column};
        out->entries[at.lower + 1] = (struct offd_entry){2 * e.row + 1, 2 * e.column + 1, e.value};
    }
    return true;
}

bool real_form_create(const struct csr *real_parts, struct csr *out, struct failure *failure)
{
    const struct csr p = *real_parts;
    if (!csr_begin(out, 2 * p.rows, 2 * p.cols, failure))
        return false;
    for (int64_t i = 0; i < out->rows; i++)
        out->offsets[i + 1] = 2L * csr_row_length(&p, i / 2);
    if (!csr_reserve(out, failure))
        return false;
#pragma omp parallel for num_threads(team_size(csr_entries(out))) firstprivate(p)
    for (int64_t i = 0; i < p.rows; i++) {
        for (int64_t k = p.offsets[i]; k < p.offsets[i + 1]; k++) {
            const struct block at = block_of(p.offsets[i], p.offsets[i + 1], k);
            out->columns[at.upper] = out->columns[at.lower] = 2 * p.columns[k];
            out->columns[at.upper + 1] = out->columns[at.lower + 1] = 2 * p.columns[k] + 1;
            out->values[at.upper] = out->values[at.lower + 1] = p.values[k];
        }
    }
    return !p.offd.ranks || create_offd(&p.offd, &out->offd);
}

/* Here and below, the sums with 0 keep a negative zero from spoiling the exact symmetry. */
static inline double signed_part(double value, spd_triangle given, int64_t row, int64_t column)
{
    return is_mirror_image(given, row, column) ? 0 - value : 0 + value;
}

void real_form_complete(const struct csr *imaginary_parts, spd_triangle given, int64_t first_row,
                        struct csr *out)
{
    const struct csr q = *imaginary_parts;
#pragma omp parallel for num_threads(team_size(csr_entries(out))) firstprivate(q)
    for (int64_t i = 0; i < q.rows; i++) {
        for (int64_t k = q.offsets[i]; k < q.offsets[i + 1]; k++) {
            const struct block at = block_of(q.offsets[i], q.offsets[i + 1], k);
            out->values[at.lower] = signed_part(q.values[k], given, i, q.columns[k]);
            out->values[at.upper + 1] = 0 - out->values[at.lower];
        }
    }
    for (int64_t k = 0; k < q.offd.count; k++) {
        const struct offd_entry e = q.offd.entries[k];
        const struct block at = offd_block(&q.offd, k);
        struct offd_entry *entries = out->offd.entries;
        entries[at.lower].value = signed_part(e.value, given, first_row + e.row, e.column);
        entries[at.upper + 1].value = 0 - entries[at.lower].value;
    }
}
