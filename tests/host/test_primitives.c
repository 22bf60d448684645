/* The set-up's building blocks on the host, against plain loops and on several threads. */
#include "base/scan.h"
#include "sparse/accumulator.h"
#include "sparse/structure/connected_components.h"
#include "support/solving.h"

#include <omp.h>

static const int teams[] = {1, 2, 7};
#define FOR_TEAMS for (int k = 0; k < 3 && (omp_set_num_threads(teams[k]), true); k++)

Test(primitives, a_scan_gives_the_prefix_sums)
{
    enum { COUNT = 300007 };
    int64_t *values = calloc(COUNT, sizeof *values);
    FOR_TEAMS
    {
        for (int64_t i = 0; i < COUNT; i++)
            values[i] = 2 * i + 1;
        inclusive_scan(values, COUNT);
        int64_t wrong = 0;
        for (int64_t i = 0; i < COUNT; i++)
            wrong += values[i] != (i + 1) * (i + 1);
        cr_expect_eq(wrong, 0, "%d threads", teams[k]);
    }
    free(values);
}

/* So many scattered columns must collide. Column k is met 1 + k % 3 times. */
static void sum_one_row(struct accumulator *row, int count, int width, int32_t step)
{
    for (int turn = 0; turn < 3; turn++)
        for (int32_t k = count - 1; k >= 0; k--)
            if (turn <= k % 3)
                accumulator_at(row, k * step, width)[width - 1] += k;
    cr_assert_eq(row->count, count);
    accumulator_sort(row);
    int wrong = 0;
    for (int32_t k = 0; k < count; k++)
        wrong += row->columns[k + 1] != k * step || accumulator_has(row, k * step + 1) ||
                 accumulator_sums(row, k * step, width)[width - 1] != k * (1 + k % 3);
    cr_expect_eq(wrong, 0, "width %d, step %d", width, step);
    accumulator_clear(row, width);
}

Test(primitives, an_accumulator_is_small_and_keeps_colliding_columns_apart)
{
    enum { LONGEST = 5000 };
    struct failure failure = {0};
    for (int width = 1; width <= 4; width += 3) {
        struct accumulator *row = accumulators_create(1, INT32_MAX, LONGEST, width, &failure);
        cr_assert(row && row->mask < 4 * LONGEST);
        for (int32_t step = 7; step < INT32_MAX / LONGEST; step = 3 * step + 1)
            sum_one_row(row, LONGEST, width, step);
        accumulators_free(row, 1);
    }
}

Test(primitives, a_symmetric_matrix_is_its_own_transpose)
{
    const struct shape kinds[] = {{"banded", BANDED, 30000, 9, 0.1},
                                  {"scattered", SCATTERED, 30000, 20000, 0.1},
                                  {"dense row", DENSE_ROW, 30000, 5, 0.1}};
    for (size_t kind = 0; kind < sizeof kinds / sizeof *kinds; kind++) {
        struct csr a = random_spd(&kinds[kind], 3);
        FOR_TEAMS
        {
            struct failure failure = {0};
            struct csr transposed = {0};
            cr_assert(csr_transpose(&a, &transposed, &failure));
            expect_same_matrix(&transposed, &a);
            csr_free(&transposed);
        }
        csr_free(&a);
    }
}

/* Each residue modulo COMPONENTS is one chain, which jumps all over the rows. */
Test(primitives, components_are_numbered_by_their_first_rows)
{
    enum { COMPONENTS = 11, LENGTH = 9973, JUMP = 4099, ROWS = COMPONENTS * LENGTH };
    struct assembly chains = {0};
    for (int32_t c = 0; c < COMPONENTS; c++)
        for (int32_t k = 1; k < LENGTH; k++)
            assembly_couple(&chains, k * JUMP % LENGTH * COMPONENTS + c,
                            (k - 1) * JUMP % LENGTH * COMPONENTS + c, 1);
    struct csr a = assembly_finish(&chains, ROWS);
    double *diagonal = constant_vector(ROWS, 2);
    FOR_TEAMS
    {
        struct failure failure = {0};
        struct connected_components found;
        cr_assert(find_connected_components(&a, diagonal, (struct weakest){0}, &found, &failure));
        int wrong = 0;
        for (int32_t i = 0; i < ROWS; i++)
            wrong += found.of_row[i] != i % COMPONENTS;
        cr_expect(found.count == COMPONENTS && wrong == 0, "%d threads", teams[k]);
        free(found.of_row);
    }
    free(diagonal);
    csr_free(&a);
}
