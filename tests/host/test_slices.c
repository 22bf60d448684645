/* The slice form: lossless, and compressed by what the data shows. */
#include "sparse/slices/slices.h"
#include "support/solving.h"

#include <math.h>

/* Returns a bit for each kind of slice that occurs. */
static unsigned round_trip(const struct csr *a, struct slice_options options, int64_t *bytes)
{
    struct failure failure = {0};
    struct slices slices = {0};
    struct csr back = {0};
    cr_assert(slices_from_csr(a, options, &slices, &failure) &&
              slices_to_csr(&slices, &back, &failure));
    expect_same_matrix(&back, a);
    unsigned kinds = 0;
    for (int64_t s = 0; s < slices.count; s++)
        kinds |= 1U << slices.arrays.slices[s].kind;
    *bytes = slices_bytes(&slices);
    slices_free(&slices);
    csr_free(&back);
    return kinds;
}

Test(slices, the_shapes_reach_every_kind_and_survive_with_their_zeros)
{
    for (int height = 8; height <= 32; height *= 4) {
        unsigned kinds = 0;
        unsigned intact_kinds = 0; /* zeros at random spoil the symmetry that bands need */
        for (const struct shape *shape = shapes; shape->name; shape++) {
            struct csr a = random_spd(shape, 1);
            int64_t bytes = 0;
            intact_kinds |= round_trip(&a, (struct slice_options){.height = height}, &bytes);
            for (int64_t k = 2; k < csr_entries(&a); k += 7)
                a.values[k] = k % 2 ? 0.0 : -0.0;
            kinds |= round_trip(&a, (struct slice_options){.height = height}, &bytes);
            csr_free(&a);
        }
        cr_expect_eq(kinds & 0xf, 0xf);
        cr_expect_eq(intact_kinds, 0x1f);
    }
}

Test(slices, a_constant_stencil_takes_almost_nothing_on_any_grid)
{
    for (int32_t m = 45; m <= 48; m++) {
        struct csr a = laplacian(m, 3);
        int64_t bytes = 0;
        round_trip(&a, (struct slice_options){.height = 8}, &bytes);
        cr_expect_lt(bytes, 3 * (int64_t)a.rows, "%d: %ld bytes", m, (long)bytes);
        csr_free(&a);
    }
}

Test(slices, a_varying_stencil_stores_values_but_no_columns)
{
    struct csr a = random_spd(&(struct shape){"", BANDED, 20000, 100, 1}, 2);
    int64_t bytes = 0;
    round_trip(&a, (struct slice_options){.height = 8}, &bytes);
    cr_expect_lt((double)bytes, 8.5 * (double)csr_entries(&a));
    csr_free(&a);
}

Test(slices, a_dense_row_is_not_padded)
{
    struct csr a = random_spd(&(struct shape){"", DENSE_ROW, 20000, 3, 1}, 2);
    int64_t bytes = 0;
    round_trip(&a, (struct slice_options){.height = 32}, &bytes);
    cr_expect_lt(bytes, 20 * csr_entries(&a));
    csr_free(&a);
}

Test(slices, colliding_hashes_lose_nothing)
{
    struct csr a = random_spd(&(struct shape){"", BANDED, 5000, 100, 1}, 2);
    int64_t bytes = 0;
    round_trip(&a, (struct slice_options){.height = 8, .ignored_hash_bits = ~UINT64_C(3)}, &bytes);
    csr_free(&a);
}

Test(slices, rectangular_matrices_with_empty_rows_survive)
{
    struct failure failure = {0};
    struct csr a;
    cr_assert(csr_begin(&a, 70, 100000, &failure));
    for (int32_t i = 0; i < a.rows; i++)
        a.offsets[i + 1] = i < 20 ? 0 : i % 3;
    cr_assert(csr_reserve(&a, &failure));
    for (int32_t k = 0; k < csr_entries(&a); k++) {
        a.columns[k] = 1900 * k;
        a.values[k] = k;
    }
    int64_t bytes = 0;
    round_trip(&a, (struct slice_options){.height = 8}, &bytes);
    csr_free(&a);
}

Test(slices, a_symmetric_matrix_of_few_diagonals_is_stored_once)
{
    struct csr a = model_matrix("diffusion3d:33");
    for (int height = 8; height <= 32; height *= 4) {
        int64_t bytes = 0;
        unsigned kinds = round_trip(&a, (struct slice_options){.height = height}, &bytes);
        cr_expect(kinds & 1U << SLICE_BANDS && bytes < 40 * (int64_t)a.rows, "%ld bytes",
                  (long)bytes);
        /* The second time, it has entries that differ from their mirror images. */
        for (int64_t k = 5; k < csr_entries(&a); k += 9973)
            a.values[k] = k % 2 ? nextafter(a.values[k], 0) : 0;
    }
    csr_free(&a);
}

Test(slices, dense_blocks_share_their_indices)
{
    for (int32_t block = 2; block <= 3; block++) {
        struct csr a =
            random_spd(&(struct shape){"", block == 2 ? PAIRS : TRIPLES, 6000, 900, 1}, 2);
        struct failure failure = {0};
        struct slices slices;
        cr_assert(slices_from_csr(&a, (struct slice_options){.height = 8}, &slices, &failure));
        cr_expect_leq(4 * slices.index_count * block, 2 * slices.value_count);
        cr_expect_eq(slices.arrays.slices[100].phase, block == 3 ? 1 + 800 % 3 : 0);
        slices_free(&slices);
        csr_free(&a);
    }
}
