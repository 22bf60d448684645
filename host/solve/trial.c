#include "solve/trial.h"

#include "base/memory.h"
#include "solve/solve.h"

/* A short solve shows the rate. It stands for a few whole ones, in a loop that is slower than ours.
 */
#define TRIAL_RTOL 1e-4
enum { LATER_SOLVES = 3, MOST_ITERATIONS = 5000 };

/* Positive, so that it has a large smooth part as a load does; unless it must sum to 0. */
static void fill_load(const struct system *system, double *b)
{
    const struct device_system *device = system->setup->device;
    const int8_t *empty = device->repairs.empty.of_row;
    double sums[2] = {0};
    uint64_t word = 1;
    for (int32_t i = 0; i < system_rows(system); i++) {
        word = word * 6364136223846793005U + 1442695040888963407U;
        sums[0] += b[i] = empty && empty[i] ? 0 : 1 + (double)(word >> 40) / (1 << 22);
        sums[1] += b[i] != 0;
    }
    ranks_sum(system->inputs.ranks, sums, 2);
    for (int32_t i = 0; device->rows_sum_to_zero && i < system_rows(system); i++)
        b[i] -= b[i] != 0 ? sums[0] / sums[1] : 0;
}

static bool run_trial(const struct solve_state *state)
{
    struct options options = *state->options;
    options.rtol = TRIAL_RTOL;
    options.atol = options.error_tol = 0;
    options.warm_start = false;
    options.max_iterations = MOST_ITERATIONS;
    char reason[MESSAGE_SIZE];
    double *b = allocate(system_rows(state->system), sizeof *b, state->failure);
    bool ok = ranks_agree(state->system->inputs.ranks, state->failure) && b;
    if (ok) {
        fill_load(state->system, b);
        ok = solve_aside(state, &options, LATER_SOLVES,
                         &(spd_vectors){sizeof(spd_vectors), 1, b, b}, reason) != 0;
    }
    free(b);
    return ok;
}

bool settle_choice(const struct solve_state *state)
{
    const struct setup *setup = state->system->setup;
    bool is_open = setup->choice.statistics.rows > 0 && setup->choice.kind != PRECOND_CHOLESKY &&
                   is_conjugate_gradients((enum method_kind)setup->options.method) &&
                   !setup->m_is_stale;
    if (is_open && !setup->choice.is_proven && !run_trial(state))
        return false;
    state->system->setup->choice.is_proven = state->system->setup->choice.is_held = true;
    return true;
}
