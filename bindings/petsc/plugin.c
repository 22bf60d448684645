/* The PETSc preconditioner "spdsolve": its options, set-up and view. docs/adapters.md describes its
 * use. */
#include "apply.h"

#include <spdsolve/mpi.h>

#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *option_items;
#else
typedef PetscOptionItems option_items;
#endif

/* A reset takes the handle away. */
static PetscErrorCode need_handle(PC pc)
{
    spd_solver **solver = &((struct plugin *)pc->data)->system.solver;
    PetscMPIInt ranks = 1;
    if (*solver)
        return 0;
    PetscCallMPI(MPI_Comm_size(COMM_OF(pc), &ranks));
    *solver = ranks > 1 ? spd_mpi_create(COMM_OF(pc)) : spd_create();
    PetscCheck(*solver, COMM_OF(pc), PETSC_ERR_MEM, "spdsolve: %s", spd_message(NULL));
    SPD_CALL(COMM_OF(pc), *solver, spd_set_interface(*solver, SPD_INTERFACE_PETSC));
    return 0;
}

/* The user's options come last, and so win over the matrix's block size. A fixed preconditioner
 * would factor again in doubles at its first application, so it starts with those. */
static PetscErrorCode apply_options(PC pc)
{
    struct plugin *p = pc->data;
    spd_solver *solver = p->system.solver;
    SPD_CALL(COMM_OF(pc), solver, spd_set_number(solver, "block-size", p->system.hints.block_size));
    SPD_CALL(COMM_OF(pc), solver,
             spd_set_option(solver, "factor-precision", p->solves ? "auto" : "double"));
    for (int k = 0; k < MOST_OPTIONS && spd_option_at(k); k++)
        if (p->given[k][0])
            SPD_CALL(COMM_OF(pc), solver,
                     spd_set_option(solver, spd_option_at(k)->name, p->given[k]));
    return 0;
}

/* A fixed preconditioner may be built from the symmetric part. A matrix with only one triangle is
 * a mistake, though, which the library's message explains. */
static PetscErrorCode give_matrix(struct plugin *p, bool was_unsymmetric, spd_error *error)
{
    struct system *system = &p->system;
    bool is_triangular = false;
    if (was_unsymmetric && system->has_pattern && !p->solves) {
        PetscCall(splitting_create(&system->given, &system->splitting));
        if (is_unsymmetric(&system->splitting))
            return system_give(system, SYMMETRIC_PART, error);
    }
    PetscCall(system_give(system, AS_GIVEN, error));
    if (*error != SPD_ERROR_NOT_SYMMETRIC || p->solves)
        return 0;
    PetscCall(rows_fill_one_triangle(&system->given, &is_triangular));
    return is_triangular ? 0 : system_give(system, SYMMETRIC_PART, error);
}

/* PETSc calls it only when the matrix has changed. */
static PetscErrorCode set_up(PC pc)
{
    struct plugin *p = pc->data;
    struct system *system = &p->system;
    const bool was_unsymmetric = system->form == SYMMETRIC_PART;
    spd_error error = SPD_OK;
    PetscInt rows = 0;
    PetscInt columns = 0;
    clear_failure(pc);
    warnings_retire(p->warnings);
    system->form = NO_MATRIX;
    p->is_settled = false;
    PetscCall(MatGetSize(pc->pmat, &rows, &columns));
    PetscCheck(rows == columns, COMM_OF(pc), PETSC_ERR_ARG_SIZ,
               "spdsolve: the matrix has %" PetscInt_FMT " rows and %" PetscInt_FMT
               " columns, and must be square",
               rows, columns);
    if (rows == 0) /* as an empty field or subdomain has */
        return 0;
    PetscCall(need_handle(pc));
    PetscCall(system_read(system, pc->pmat, pc->mat,
                          pc->setupcalled && pc->flag == SAME_NONZERO_PATTERN));
    if (!system->has_pattern)
        PetscCall(apply_options(pc));
    PetscCall(give_matrix(p, was_unsymmetric, &error));
    if (error)
        return check_setup(pc, error);
    if (system->form == SYMMETRIC_PART)
        PetscCall(PetscInfo(pc, "spdsolve: built from the symmetric part\n"));
    return warnings_collect(&p->warnings, pc, spd_setup_report(system->solver));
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
    p->is_settled = false;
    PetscCall(need_handle(pc));
    return apply_options(pc);
}

static PetscErrorCode view_setup(struct plugin *p, PetscViewer viewer)
{
    const spd_report *setup = spd_setup_report(p->system.solver);
    const spd_report *last = spd_last_report(p->system.solver);
    const char *precision =
        setup->factor_precision[0] ? setup->factor_precision : setup->amg_precision;
    PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: %s, in %s precision, on %s\n",
                                     setup->precond, precision[0] ? precision : "double",
                                     setup->backend));
    if (setup->precond_reason[0])
        PetscCall(PetscViewerASCIIPrintf(viewer, "  chosen since: %s\n", setup->precond_reason));
    if (p->system.form == SYMMETRIC_PART)
        PetscCall(PetscViewerASCIIPrintf(
            viewer, "  built from the symmetric part; a row and its column differ by about %.0e\n",
            (double)p->system.splitting.asymmetry));
    if (!last || !p->solves)
        return 0;
    PetscCall(PetscViewerASCIIPrintf(viewer, "  last solve: %s in %lld iterations, with %s on %s\n",
                                     spd_status_name(last->status), (long long)last->iterations,
                                     last->precond, last->backend));
    return PetscViewerASCIIPrintf(viewer, "  stop rule: %s; relative residual: %.1e\n",
                                  last->stop_rule, last->relative_residual);
}

static PetscErrorCode view(PC pc, PetscViewer viewer)
{
    struct plugin *p = pc->data;
    PetscBool is_text = PETSC_FALSE;
    PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &is_text));
    if (!is_text)
        return 0;
    PetscCall(PetscViewerASCIIPrintf(viewer, "  spdsolve %s, as %s; set-ups: %d, refreshes: %d\n",
                                     spd_version(),
                                     p->solves ? "the whole solve" : "a fixed preconditioner",
                                     p->system.setups, p->system.refreshes));
    for (int k = 0; k < MOST_OPTIONS; k++)
        if (p->given[k][0])
            PetscCall(
                PetscViewerASCIIPrintf(viewer, "  %s: %s\n", spd_option_at(k)->name, p->given[k]));
    if (p->system.form != NO_MATRIX)
        PetscCall(view_setup(p, viewer));
    PetscCall(warnings_view(p->warnings, viewer));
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
    PetscCall(need_handle(pc));
    PetscCall(PetscMalloc1((size_t)points * (size_t)dimensions + 1, &columns));
    for (int64_t k = 0; k < (int64_t)points * dimensions; k++)
        columns[k % dimensions * points + k / dimensions] = given[k];
    spd_error error = spd_set_coordinates(p->system.solver, points, (int)dimensions, columns);
    PetscCall(PetscFree(columns));
    p->is_settled = false;
    SPD_CALL(COMM_OF(pc), p->system.solver, error);
    return 0;
}

/* The options stay. The coordinates go with the matrix, since the next may have another size. */
static PetscErrorCode reset(PC pc)
{
    struct plugin *p = pc->data;
    clear_failure(pc);
    warnings_retire(p->warnings);
    return system_free(&p->system);
}

static PetscErrorCode destroy(PC pc)
{
    PetscCall(reset(pc));
    PetscCall(warnings_free(&((struct plugin *)pc->data)->warnings));
    PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCSetCoordinates_C", NULL));
    return PetscFree(pc->data);
}

static PetscErrorCode create(PC pc)
{
    struct plugin *p = NULL;
    PetscCall(PetscNew(&p));
    pc->data = p;
    pc->ops->setfromoptions = set_from_options;
    pc->ops->setup = set_up;
    pc->ops->view = view;
    pc->ops->reset = reset;
    pc->ops->destroy = destroy;
    install_applications(pc);
    return PetscObjectComposeFunction((PetscObject)pc, "PCSetCoordinates_C", set_coordinates);
}

/* PETSc makes this name from that of the file. */
SPD_API PetscErrorCode PetscDLLibraryRegister_spdsolve_petsc(void);

PetscErrorCode PetscDLLibraryRegister_spdsolve_petsc(void)
{
    return PCRegister("spdsolve", create);
}
