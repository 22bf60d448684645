/* The PETSc preconditioner "spdsolve". docs/adapters.md describes its use. */
#include "system.h"

#include <petsc/private/pcimpl.h>
#include <spdsolve/mpi.h>

#if PETSC_VERSION_LT(3, 22, 0)
#define VecFlag(vector, is_failed) VecSetInf(vector)
#endif
#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *option_items;
#else
typedef PetscOptionItems option_items;
#endif

enum { MOST_OPTIONS = 64, TEXT = 64 };

struct plugin {
    spd_solver *solver;
    PetscBool solves; /* an application is a whole solve */
    PetscBool has_matrix;
    int setups, refreshes;
    char given[MOST_OPTIONS][TEXT]; /* the value of each of our options, or "" */
    char trouble[1024];
};

static PetscErrorCode fail(PC pc, PCFailedReason reason, const char *why)
{
    struct plugin *p = pc->data;
    PetscCheck(!pc->erroriffailure, PetscObjectComm((PetscObject)pc), PETSC_ERR_NOT_CONVERGED,
               "spdsolve: %s", why);
    pc->failedreason = reason;
    PetscCall(PetscInfo(pc, "spdsolve: %s\n", why));
    return PetscStrncpy(p->trouble, why, sizeof p->trouble);
}

static void clear_failure(PC pc)
{
    pc->failedreason = PC_NOERROR;
    ((struct plugin *)pc->data)->trouble[0] = '\0';
}

/* The matrix's block size must not take the place of one that the user has given. */
static PetscErrorCode apply_options(PC pc)
{
    struct plugin *p = pc->data;
    for (int k = 0; k < MOST_OPTIONS && spd_option_at(k); k++)
        if (p->given[k][0])
            SPD_CALL(pc, p->solver, spd_set_option(p->solver, spd_option_at(k)->name, p->given[k]));
    return 0;
}

/* PETSc calls it only when the matrix has changed. As with its own factors, a matrix that is not
 * definite is a failure of the solve, and no error. */
static PetscErrorCode set_up(PC pc)
{
    struct plugin *p = pc->data;
    PetscBool refreshes = p->has_matrix && pc->setupcalled && pc->flag == SAME_NONZERO_PATTERN;
    spd_error error = SPD_OK;
    clear_failure(pc);
    if (!refreshes) {
        PetscCall(give_hints(p->solver, pc->pmat, pc->mat));
        PetscCall(apply_options(pc));
    }
    PetscCall(give_matrix(p->solver, pc->pmat, refreshes, &error));
    p->has_matrix = error == SPD_OK;
    *(refreshes ? &p->refreshes : &p->setups) += 1;
    if (error == SPD_ERROR_NOT_DEFINITE)
        return fail(pc, PC_FACTOR_OTHER, spd_message(p->solver));
    SPD_CALL(pc, p->solver, error);
    return 0;
}

static PetscErrorCode apply(PC pc, Vec in, Vec out)
{
    struct plugin *p = pc->data;
    const PetscScalar *b = NULL;
    PetscScalar *x = NULL;
    spd_status status = SPD_CONVERGED;
    if (!p->has_matrix)
        return VecFlag(out, 1);
    clear_failure(pc);
    PetscCall(VecGetArrayRead(in, &b));
    PetscCall(VecGetArrayWrite(out, &x));
    const spd_vectors v = {sizeof v, 1, b, x, .b_type = VALUE_TYPE, .x_type = VALUE_TYPE};
    spd_error error =
        p->solves ? spd_solve_vectors(p->solver, &v, &status) : spd_apply_precond(p->solver, &v);
    PetscCall(VecRestoreArrayWrite(out, &x));
    PetscCall(VecRestoreArrayRead(in, &b));
    if (error == SPD_ERROR_INPUT) { /* a vector that is not finite */
        PetscCall(VecFlag(out, 1));
        return fail(pc, PC_SUBPC_ERROR, spd_message(p->solver));
    }
    SPD_CALL(pc, p->solver, error);
    return status == SPD_CONVERGED ? 0
                                   : fail(pc, PC_SUBPC_ERROR, spd_last_report(p->solver)->reason);
}

/* Each of our options is read with dashes, and with the underscores that PETSc's have. */
static PetscErrorCode set_from_options(PC pc, option_items PetscOptionsObject)
{
    struct plugin *p = pc->data;
    PetscOptionsHeadBegin(PetscOptionsObject, "spdsolve options");
    PetscCall(PetscOptionsBool("-pc_spdsolve_solve", "run the whole solve, for -ksp_type preonly",
                               NULL, p->solves, &p->solves, NULL));
    for (int k = 0; k < MOST_OPTIONS && spd_option_at(k); k++) {
        char name[TEXT];
        if (strcmp(spd_option_at(k)->name, "warm-start") == 0)
            continue; /* PETSc gives a preconditioner no guess */
        PetscCall(PetscSNPrintf(name, sizeof name, "-pc_spdsolve_%s", spd_option_at(k)->name));
        PetscCall(PetscOptionsGetString(PetscOptionsObject->options, PetscOptionsObject->prefix,
                                        name, p->given[k], TEXT, NULL));
        for (char *dash = strchr(name + 1, '-'); dash; dash = strchr(dash, '-'))
            *dash = '_';
        PetscCall(PetscOptionsString(name, spd_option_at(k)->help, NULL, p->given[k], p->given[k],
                                     TEXT, NULL));
    }
    PetscOptionsHeadEnd();
    return apply_options(pc);
}

static PetscErrorCode view(PC pc, PetscViewer viewer)
{
    const struct plugin *p = pc->data;
    const spd_report *last = spd_last_report(p->solver);
    PetscBool is_text = PETSC_FALSE;
    PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &is_text));
    if (!is_text)
        return 0;
    PetscCall(PetscViewerASCIIPrintf(
        viewer, "  spdsolve %s, as %s; set-ups: %d, refreshes: %d\n", spd_version(),
        p->solves ? "the whole solve" : "a fixed preconditioner", p->setups, p->refreshes));
    for (int k = 0; k < MOST_OPTIONS; k++)
        if (p->given[k][0])
            PetscCall(
                PetscViewerASCIIPrintf(viewer, "  %s: %s\n", spd_option_at(k)->name, p->given[k]));
    if (last && p->solves)
        PetscCall(PetscViewerASCIIPrintf(viewer,
                                         "  last solve: %s in %lld iterations, with %s on %s\n",
                                         spd_status_name(last->status), (long long)last->iterations,
                                         last->precond, last->backend));
    return p->trouble[0] ? PetscViewerASCIIPrintf(viewer, "  failed: %s\n", p->trouble) : 0;
}

/* PETSc has them point after point. */
static PetscErrorCode set_coordinates(PC pc, PetscInt dimensions, PetscInt points,
                                      const PetscReal *given)
{
    struct plugin *p = pc->data;
    double *columns = NULL;
    if (dimensions < 2) /* a line has no rotations */
        return 0;
    PetscCall(PetscMalloc1((size_t)points * (size_t)dimensions + 1, &columns));
    for (int64_t k = 0; k < (int64_t)points * dimensions; k++)
        columns[k % dimensions * points + k / dimensions] = given[k];
    spd_error error = spd_set_coordinates(p->solver, points, (int)dimensions, columns);
    PetscCall(PetscFree(columns));
    SPD_CALL(pc, p->solver, error);
    return 0;
}

static PetscErrorCode destroy(PC pc)
{
    spd_destroy(((struct plugin *)pc->data)->solver);
    PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCSetCoordinates_C", NULL));
    return PetscFree(pc->data);
}

static PetscErrorCode create(PC pc)
{
    struct plugin *p = NULL;
    MPI_Comm communicator = PetscObjectComm((PetscObject)pc);
    PetscMPIInt ranks = 1;
    PetscCallMPI(MPI_Comm_size(communicator, &ranks));
    PetscCall(PetscNew(&p));
    pc->data = p;
    pc->ops->destroy = destroy;
    p->solver = ranks > 1 ? spd_mpi_create(communicator) : spd_create();
    PetscCheck(p->solver, communicator, PETSC_ERR_MEM, "spdsolve: %s", spd_message(NULL));
    pc->ops->setup = set_up;
    pc->ops->apply = pc->ops->applytranspose = apply;
    pc->ops->setfromoptions = set_from_options;
    pc->ops->view = view;
    return PetscObjectComposeFunction((PetscObject)pc, "PCSetCoordinates_C", set_coordinates);
}

/* PETSc makes this name from that of the file. */
SPD_API PetscErrorCode PetscDLLibraryRegister_spdsolve_petsc(void);

PetscErrorCode PetscDLLibraryRegister_spdsolve_petsc(void)
{
    return PCRegister("spdsolve", create);
}
