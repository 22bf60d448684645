#include "sparse/product.h"

#include "base/team.h"
#include "sparse/accumulator.h"
#include "sparse/build.h"

struct factors {
    const struct csr *left, *right;
    struct product_shape shape;
    bool is_symbolic;
    struct accumulator *rows;
};

static bool emit_rows(const void *context, int member, int32_t index, struct row_buffer *out)
{
    const struct factors *f = context;
    const struct csr left = *f->left;
    const struct csr right = *f->right;
    const int run = f->shape.run;
    const int64_t i = (int64_t)index * f->shape.group;
    struct accumulator row = f->rows[member];
    for (int64_t k = left.offsets[i]; k < left.offsets[i + 1]; k++)
        for (int64_t at = right.offsets[left.columns[k]]; at < right.offsets[left.columns[k] + 1];
             at += run)
            *accumulator_at(&row, right.columns[at], 1) +=
                f->is_symbolic ? 0 : left.values[k] * right.values[at];
    if (f->shape.with_diagonal)
        accumulator_at(&row, (int32_t)i, 1);
    accumulator_sort(&row);
    bool ok = row_buffer_reserve(out, (int64_t)row.count * run * f->shape.group);
    for (int copy = 0; ok && copy < f->shape.group; copy++) {
        for (int32_t k = 0; k < row.count * run; k++) {
            out->columns[out->count] = row.columns[1 + k / run] + k % run;
            out->values[out->count++] = *accumulator_sums(&row, row.columns[1 + k / run], 1);
        }
    }
    accumulator_clear(&row, 1);
    return ok;
}

enum verdict sparse_product(const struct csr *left, const struct csr *right,
                            const struct product_shape *shape, int64_t most_entries,
                            struct csr *out, struct failure *failure)
{
    int team = team_size(larger(4 * csr_entries(left), most_entries));
    const int64_t longest = csr_longest_row(left) * csr_longest_row(right) + 1;
    struct factors f = {left, right, shape ? *shape : (struct product_shape){1, 1}, shape != NULL,
                        accumulators_create(team, right->cols, longest, 1, failure)};
    struct row_maker maker = {left->rows, right->cols, f.shape.group, most_entries, team,
                              emit_rows,  &f};
    enum verdict made = f.rows ? csr_build(&maker, out, failure) : FAILED;
    accumulators_free(f.rows, team);
    return made;
}
