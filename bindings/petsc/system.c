#include "system.h"

/* PETSc's own flag can miss a new pattern, as after MatAXPY or an in-place MatConvert. */
PetscErrorCode system_read(struct system *system, Mat a, Mat outer, bool may_refresh)
{
    struct rows rows;
    struct hints hints;
    bool is_alike = false;
    system->form = NO_MATRIX;
    PetscCall(splitting_free(&system->splitting));
    PetscCall(PetscFree(system->given.values));
    PetscCall(rows_read(a, &rows));
    PetscCall(hints_read(a, outer, &hints));
    PetscCall(rows_match(&rows, &system->given, &is_alike));
    is_alike = is_alike && spaces_match(&hints.null, &system->hints.null);
    PetscCall(agree(rows.communicator, &is_alike));
    system->has_pattern = system->has_pattern && may_refresh && is_alike;
    PetscCall(rows_free(&system->given));
    PetscCall(hints_free(&system->hints));
    system->given = rows;
    system->hints = hints;
    return 0;
}

PetscErrorCode system_give(struct system *system, enum form form, spd_error *error)
{
    static const PetscReal weights[] = {[AS_GIVEN] = 0, [TRANSPOSED] = 1, [SYMMETRIC_PART] = 0.5};
    const bool shifts = form == SYMMETRIC_PART && system->hints.null.count > 0;
    const bool blends = form != AS_GIVEN || (system->has_pattern && system->is_padded);
    struct rows blend = {0};
    bool is_plain = true;
    if (blends) {
        PetscCall(splitting_create(&system->given, &system->splitting));
        PetscCall(splitting_blend(&system->splitting, weights[form], shifts, &blend));
        PetscCall(rows_match(&blend, &system->given, &is_plain));
    }
    const bool refreshes =
        system->has_pattern && system->is_padded == !is_plain && system->is_shifted == shifts;
    *error = refreshes ? SPD_OK : give_spaces(&system->hints, system->solver, shifts);
    if (!*error)
        *error = rows_give(blends ? &blend : &system->given, system->solver, refreshes);
    PetscCall(rows_free(&blend));
    system->form = *error ? NO_MATRIX : form;
    system->has_pattern = refreshes || !*error;
    if (*error)
        return 0;
    system->is_padded = !is_plain;
    system->is_shifted = shifts;
    *(refreshes ? &system->refreshes : &system->setups) += 1;
    return 0;
}

PetscErrorCode system_free(struct system *system)
{
    spd_destroy(system->solver);
    PetscCall(rows_free(&system->given));
    PetscCall(hints_free(&system->hints));
    PetscCall(splitting_free(&system->splitting));
    *system = (struct system){.setups = system->setups, .refreshes = system->refreshes};
    return 0;
}
