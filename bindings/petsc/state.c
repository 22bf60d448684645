#include "state.h"

bool is_set(const struct plugin *p, const char *option)
{
    for (int k = 0; k < MOST_OPTIONS && spd_option_at(k); k++)
        if (strcmp(spd_option_at(k)->name, option) == 0)
            return p->given[k][0] && strcmp(p->given[k], "auto") != 0;
    return false;
}

PetscErrorCode fail(PC pc, PCFailedReason reason, const char *why)
{
    struct plugin *p = pc->data;
    pc->failedreason = reason;
    PetscCall(PetscStrncpy(p->trouble, why, sizeof p->trouble));
    PetscCheck(!pc->erroriffailure, COMM_OF(pc), PETSC_ERR_NOT_CONVERGED, "spdsolve: %s", why);
    return PetscInfo(pc, "spdsolve: %s\n", why);
}

void clear_failure(PC pc)
{
    pc->failedreason = PC_NOERROR;
    ((struct plugin *)pc->data)->trouble[0] = '\0';
}

PetscErrorCode check_setup(PC pc, spd_error error)
{
    struct plugin *p = pc->data;
    if (error == SPD_ERROR_NOT_DEFINITE)
        return fail(pc, PC_FACTOR_OTHER, spd_message(p->system.solver));
    if (error)
        PetscCall(PetscStrncpy(p->trouble, spd_message(p->system.solver), sizeof p->trouble));
    SPD_CALL(COMM_OF(pc), p->system.solver, error);
    return 0;
}
