#include "system/device_update.h"

#include "base/memory.h"
#include "base/watch.h"
#include "system/input/gather_list.h"

struct resident {
    struct renewal renewal;
    struct device_system *device;
    struct precond *m;
    struct row_names names;

    struct job_gather gather;
    void *uploaded; /* room for values that come from the host */
    int64_t value_count;
    struct job_repair repair; /* zeroed without repairs */
    int gathered, repaired;   /* reports */
    struct staged_checks checks;

    int32_t stores_of_system; /* they come before M's */
    void *plan_of_m;          /* NULL where M has no numeric phase here */
};

static bool follows_on_host(const struct precond *m, spd_reuse reuse)
{
    return m->type->needs == NEEDS_ENTRIES && reuse != SPD_KEEP &&
           (reuse == SPD_REBUILD || !m->type->renewal);
}

/* Filling an empty row may have changed the pattern. Only the host can find that a false null space
 * has become a true one. */
bool can_stay_resident(const struct device_system *device, const struct precond *m,
                       const struct input_layout *layout, spd_reuse reuse)
{
    const struct backend *on = device->system.on;
    return on->jobs && !on->ranks && !layout->op.apply && numbers_given(layout) <= UINT32_MAX / 2 &&
           device->repairs.empty.count == 0 && !device->is_definite_on_null_space && m->unit == 1 &&
           !follows_on_host(m, reuse);
}

static void plan_gather(struct resident *resident, const struct input_layout *layout)
{
    struct renewal *r = &resident->renewal;
    struct sources sources;
    struct job_gather *gather = &resident->gather;
    *gather = (struct job_gather){.single = part_type(layout->value_type) == SPD_FLOAT32,
                                  .values = r->a.values};
    if (find_sources(layout, r->on->old_row, &sources, r->on->failure) && sources.places) {
        gather->sources = renewal_clone(r, sources.places, sources.count, sizeof *sources.places);
        if (sources.starts)
            gather->starts =
                renewal_clone(r, sources.starts, r->a.entries + 1, sizeof *sources.starts);
    }
    free(sources.starts);
    free(sources.places);
    resident->value_count = numbers_given(layout);
    if (layout->device < 0)
        resident->uploaded = renewal_allocate(r, resident->value_count, real_size(gather->single));
    resident->gathered = renewal_report(r, JOB_gather);
}

/* The signs and the Dirichlet rows stay those that the host has found. */
static void plan_repair(struct resident *resident)
{
    struct renewal *r = &resident->renewal;
    struct device_system *device = resident->device;
    struct job_repair *repair = &resident->repair;
    *repair = (struct job_repair){r->a, device->sign, device->free,
                                  .fixed_inverse = renewal_vector(r, r->a.rows)};
    resident->repaired = renewal_report(r, JOB_repair);
    renewal_add_diagonal(r, &device->space, &device->fixed_inverse,
                         (struct vector){repair->fixed_inverse, r->a.rows});
    if (device->system.checked == device->a)
        return;
    struct sparse with_columns = r->a;
    repair->with_columns = with_columns.values = renewal_vector(r, r->a.entries);
    renewal_add_matrix(r, device->system.checked, with_columns);
}

static void plan_system(struct resident *resident, struct resident_parts parts)
{
    struct renewal *r = &resident->renewal;
    struct device_system *device = parts.device;
    r->a = renewal_pattern(r, parts.input->a);
    r->diagonal = renewal_vector(r, r->a.rows);
    r->magnitude = renewal_vector(r, r->a.rows);
    r->diagonal_report = renewal_report(r, JOB_diagonal);
    plan_gather(resident, parts.layout);
    renewal_add_matrix(r, device->a, r->a);
    device->system.global.bytes = device->a->bytes;
    if (device->repairs.sign)
        plan_repair(resident);
    plan_checks(r, device, parts.input->a, parts.input->diagonal, &resident->checks);
    if (parts.m->type->needs == NEEDS_DIAGONAL)
        parts.m->diagonal = device->system.inverse_diagonal;
    resident->stores_of_system = r->store_count;
}

struct resident *resident_create(struct resident_parts parts, spd_reuse reuse)
{
    struct backend *on = parts.input->on;
    const struct precond_renewal *of_m = parts.m->type->renewal;
    struct resident *resident = allocate(1, sizeof *resident, on->failure);
    if (!resident)
        return NULL;
    *resident = (struct resident){{on}, parts.device, parts.m, parts.layout->names};
    plan_system(resident, parts);
    if (of_m && on->failure->code == SPD_OK)
        resident->plan_of_m =
            of_m->plan(parts.m, parts.input, reuse == SPD_KEEP, &resident->renewal);
    if ((!of_m || resident->plan_of_m) && renewal_seal(&resident->renewal))
        return resident;
    resident_destroy(resident);
    return NULL;
}

void resident_destroy(struct resident *resident)
{
    if (resident)
        renewal_free(&resident->renewal);
    free(resident);
}

static void stage_system(struct resident *resident, const void *values)
{
    struct renewal *r = &resident->renewal;
    if (resident->uploaded)
        renewal_send(r, resident->uploaded, values, resident->value_count,
                     real_size(resident->gather.single));
    resident->gather.given = resident->uploaded ? resident->uploaded : values;
    renewal_run(r, JOB_gather, &resident->gather, r->a.entries, 1, resident->gathered);
    if (resident->repair.fixed_inverse)
        renewal_run(r, JOB_repair, &resident->repair, r->a.rows, r->a.lanes, resident->repaired);
    stage_checks(r, resident->device, &resident->checks);
}

/* At an extreme scale, M = I or a kept M takes a unit, which is an argument of kernels. */
static bool needs_unit(const struct precond *m, spd_reuse reuse, double scale)
{
    if (m->type->needs == NEEDS_ENTRIES)
        return reuse == SPD_KEEP && unit_for_keeping(m, scale) != 1;
    return m->type->needs == NEEDS_NOTHING && is_extreme_scale(scale);
}

static double staged_scale(const struct renewal *r)
{
    return r->seen[r->diagonal_report + LARGEST_DIAGONAL];
}

static bool judge_system(const struct resident *resident, spd_reuse reuse, struct findings *found)
{
    const struct renewal *r = &resident->renewal;
    return r->seen[resident->gathered] == 0 &&
           (!resident->repair.fixed_inverse || r->seen[resident->repaired] == 0) &&
           judge_checks(r, resident->device, &resident->checks, resident->names, found) &&
           !needs_unit(resident->m, reuse, staged_scale(r));
}

enum verdict resident_update(struct resident *resident, const void *values, spd_reuse reuse)
{
    struct renewal *r = &resident->renewal;
    const struct precond_renewal *of_m = reuse == SPD_KEEP ? NULL : resident->m->type->renewal;
    struct findings found;
    stage_system(resident, values);
    if (of_m)
        of_m->stage(resident->plan_of_m, r);
    if (!renewal_wait(r) || !judge_system(resident, reuse, &found) ||
        (of_m && !of_m->judge(resident->plan_of_m, r)) || is_cancelled(r->on->failure) ||
        !renewal_commit(r, of_m ? r->store_count : resident->stores_of_system))
        return verdict_of(false, r->on->failure);
    resident->device->system.contrast = found.contrast;
    resident->device->rows_sum_to_zero = found.rows_sum_to_zero;
    if (of_m)
        resident->m->scale = staged_scale(r);
    if (of_m && of_m->accept)
        of_m->accept(resident->plan_of_m);
    return DONE;
}
