/* The identity and Jacobi. Their pattern is the diagonal, so they have only a numeric phase. */
#include "precond/precond.h"

#include <math.h>

/* For a matrix of extreme scale, p·Ap would leave the range of a double under M = I, so M becomes a
 * power of two near that scale. The iterates stay the same. */
static bool set_identity(struct precond *m, const struct precond_input *input)
{
    double largest = input->diagonal ? 0 : 1;
    for (int32_t i = 0; input->diagonal && i < input->matrix->rows; i++)
        largest = input->diagonal[i] > largest ? input->diagonal[i] : largest;
    largest = ranks_largest(m->on->ranks, largest);
    if (!ranks_agree(m->on->ranks, m->on->failure))
        return false;
    precond_set_unit(m, is_extreme_scale(largest) ? ldexp(1, -ilogb(largest)) : 1);
    return true;
}

/* It shares the stop rule's D⁻¹, so that a step reads one array for both. */
static bool set_jacobi(struct precond *m, const struct precond_input *input)
{
    if (!ranks_agree(m->on->ranks, m->on->failure))
        return false;
    m->diagonal = input->inverse_diagonal;
    return true;
}

/* Multigrid and a factor stream floats or dense blocks. A product that gathers doubles moves its
 * bytes more slowly. */
#define FOR_GATHERING 1.7

static struct price jacobi_price(const struct matrix_statistics *f)
{
    return (struct price){
        .iteration = on_back_end(f, (f->is_irregular ? FOR_GATHERING : 1) * plain_iteration(f), 3),
        .iterations = f->plain_iterations};
}

const struct precond_type identity_type = {sizeof(struct precond), NEEDS_NOTHING,
                                           ORDER_FOR_LOCALITY,     .host_batch = MAX_BATCH,
                                           .gpu_batch = MAX_BATCH, .set_values = set_identity};

const struct precond_type jacobi_type = {
    sizeof(struct precond), NEEDS_DIAGONAL,        ORDER_FOR_LOCALITY,      .host_batch = MAX_BATCH,
    .gpu_batch = MAX_BATCH, .price = jacobi_price, .set_values = set_jacobi};
