#include "api/together.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

enum { MOST_TRAITS = 48, MOST_OF_A_CALL = 4 };

spd_error spd_private_join_ranks(spd_solver *solver, struct transport *transport)
{
    if (!begin_call(solver))
        return end_call(solver);
    if (strcmp(transport->version, SPD_VERSION) != 0 || transport->table_size != sizeof *transport)
        return SPD_ERROR_USAGE;
    int64_t *scratch = allocate(3L * transport->size + 1, sizeof *scratch, &solver->failure);
    solver->ranks = scratch ? allocate(1, sizeof *solver->ranks, &solver->failure) : NULL;
    if (solver->ranks) {
        *solver->ranks = (struct ranks){transport, &solver->failure, .scratch = scratch};
        solver->options.default_threads = transport->threads;
        derive_options(&solver->options);
    } else {
        free(scratch);
    }
    return end_call(solver);
}

void leave_ranks(spd_solver *solver)
{
    if (!solver->ranks)
        return;
    solver->ranks->transport->destroy(solver->ranks->transport);
    free(solver->ranks->scratch);
    free(solver->ranks);
}

static int list_traits(const spd_solver *solver, enum call_kind kind, struct trait *all)
{
    const struct trait settings[] = {
        {"the function that they call", kind},
        {"the number of null vectors", solver->hints.nullspace.count},
        {"the number of near-null vectors", solver->hints.near_nullspace.count},
        {"the number of coordinates a node", solver->hints.coordinates.count},
        {"the caller's preconditioner", solver->precond.apply ? 1 + solver->precond.memory : 0},
        {"whether they have an observer", solver->listeners.observer != NULL}};
    int count = sizeof settings / sizeof *settings;
    memcpy(all, settings, sizeof settings);
    for (int k = 0; spd_option_at(k); k++)
        if (is_common_option(k))
            all[count++] =
                (struct trait){spd_option_at(k)->name, option_value(&solver->options, k)};
    return count;
}

bool in_step(spd_solver *solver, enum call_kind kind, int count, const struct trait *traits)
{
    if (!solver->ranks)
        return true;
    struct trait all[MOST_TRAITS + MOST_OF_A_CALL] = {0};
    double extremes[MOST_TRAITS + MOST_OF_A_CALL][2]; /* always as many, whatever the call */
    int used = list_traits(solver, kind, all);
    for (int k = 0; k < count; k++)
        all[used++] = traits[k];
    for (int k = 0; k < MOST_TRAITS + MOST_OF_A_CALL; k++) {
        extremes[k][0] = isnan(all[k].value) ? -1 : all[k].value;
        extremes[k][1] = -extremes[k][0];
    }
    ranks_max(solver->ranks, (double *)extremes, 2 * (MOST_TRAITS + MOST_OF_A_CALL));
    for (int k = 0; k < used; k++)
        if (extremes[k][0] != -extremes[k][1])
            return FAIL(&solver->failure, SPD_ERROR_USAGE,
                        "the ranks differ in %s, which must be the same on all", all[k].name);
    return solver->failure.code == SPD_OK;
}

spd_error end_together(spd_solver *solver)
{
    if (solver)
        ranks_agree(solver->ranks, &solver->failure);
    return end_call(solver);
}
