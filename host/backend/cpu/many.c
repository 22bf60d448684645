/* The product with several columns. Where the matrix gathers, the columns are first packed side by
 * side, so that one load fetches a row of all of them. */
#include "backend/cpu/cpu.h"

#include "base/integers.h"

/* Fewer columns would not pay for the packing. */
enum { LEAST_TO_PACK = 3 };

double *packed_room(struct backend *on, int64_t rows)
{
    struct vector *packed = &((struct cpu *)on)->packed;
    int64_t size = round_up(rows, LANES) * LANES;
    if (packed->size < size) {
        on->destroy_vector(on, *packed);
        *packed = (struct vector){0};
        on->create_vector(on, size, packed);
    }
    return packed->data;
}

static void multiply_many(struct backend *on, const struct matrix *a, const struct products *all)
{
    const struct loops *loops = ((struct cpu *)on)->loops;
    const struct cpu_matrix *m = (const struct cpu_matrix *)a;
    struct operands with = {.a = m->slices.arrays, .products = all};
    double *room =
        m->packs ? packed_room(on, a->cols) : NULL; /* now, so that no later solve allocates */
    if (room && all->count >= LEAST_TO_PACK) {
        with.packed = room;
        run_pass(on, &(struct pass){loops->pack, with, a->cols, .columns = LANES});
    }
    run_pass(on, &(struct pass){loops->multiply_many, with, a->rows, m->work_before});
}

void cpu_install_many(struct backend *on)
{
    on->multiply_many = multiply_many;
}
