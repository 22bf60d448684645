#include "system/device_update.h"

#include "base/memory.h"
#include "base/watch.h"
#include "system/input/gather_list.h"

struct device_update {
    struct numeric_phase numeric_phase;
    struct device_system *device;
    struct precond *m;
    struct row_names names;

    struct pass_gather gather;
    void *uploaded; /* room for values that come from the host */
    int64_t value_count;
    struct pass_repair repair; /* zeroed without repairs */
    int gathered, repaired;    /* reports */
    struct device_checks checks;

    int32_t stores_of_system; /* they come before M's */
    void *plan_of_m;          /* NULL where M has no numeric phase here */
};

static bool follows_on_host(const struct precond *m, spd_reuse reuse)
{
    return m->type->needs == NEEDS_ENTRIES && reuse != SPD_KEEP &&
           (reuse == SPD_REBUILD || !m->type->numeric_phase);
}

/* Filling an empty row may have changed the pattern. Only the host can find that a false null space
 * has become a true one. */
bool can_update_on_device(const struct device_system *device, const struct precond *m,
                          const struct input_layout *layout, spd_reuse reuse)
{
    const struct backend *on = device->system.on;
    return on->passes && !on->ranks && !layout->op.apply &&
           numbers_given(layout) <= UINT32_MAX / 2 && device->repairs.empty.count == 0 &&
           !device->is_definite_on_null_space && m->unit == 1 && !follows_on_host(m, reuse);
}

static void plan_gather(struct device_update *device_update, const struct input_layout *layout)
{
    struct numeric_phase *r = &device_update->numeric_phase;
    struct sources sources;
    struct pass_gather *gather = &device_update->gather;
    *gather = (struct pass_gather){.single = part_type(layout->value_type) == SPD_FLOAT32,
                                   .values = r->a.values};
    if (find_sources(layout, r->on->old_row, &sources, r->on->failure) && sources.places) {
        gather->sources = numeric_clone(r, sources.places, sources.count, sizeof *sources.places);
        if (sources.starts)
            gather->starts =
                numeric_clone(r, sources.starts, r->a.entries + 1, sizeof *sources.starts);
    }
    free(sources.starts);
    free(sources.places);
    device_update->value_count = numbers_given(layout);
    if (layout->device < 0)
        device_update->uploaded =
            numeric_allocate(r, device_update->value_count, real_size(gather->single));
    device_update->gathered = numeric_report(r, PASS_gather);
}

/* The signs and the Dirichlet rows stay those that the host has found. */
static void plan_repair(struct device_update *device_update)
{
    struct numeric_phase *r = &device_update->numeric_phase;
    struct device_system *device = device_update->device;
    struct pass_repair *repair = &device_update->repair;
    *repair = (struct pass_repair){r->a, device->sign, device->free,
                                   .fixed_inverse = numeric_vector(r, r->a.rows)};
    device_update->repaired = numeric_report(r, PASS_repair);
    numeric_add_diagonal(r, &device->space, &device->fixed_inverse,
                         (struct vector){repair->fixed_inverse, r->a.rows});
    if (device->system.checked == device->a)
        return;
    struct sparse with_columns = r->a;
    repair->with_columns = with_columns.values = numeric_vector(r, r->a.entries);
    numeric_add_matrix(r, device->system.checked, with_columns);
}

static void plan_system(struct device_update *device_update, struct device_update_inputs parts)
{
    struct numeric_phase *r = &device_update->numeric_phase;
    struct device_system *device = parts.device;
    r->a = numeric_pattern(r, parts.input->a);
    r->diagonal = numeric_vector(r, r->a.rows);
    r->magnitude = numeric_vector(r, r->a.rows);
    r->diagonal_report = numeric_report(r, PASS_diagonal);
    plan_gather(device_update, parts.layout);
    numeric_add_matrix(r, device->a, r->a);
    device->system.global.bytes = device->a->bytes;
    if (device->repairs.sign)
        plan_repair(device_update);
    plan_checks(r, device, parts.input->a, parts.input->diagonal, &device_update->checks);
    if (parts.m->type->needs == NEEDS_DIAGONAL)
        parts.m->diagonal = device->system.inverse_diagonal;
    device_update->stores_of_system = r->store_count;
}

struct device_update *device_update_create(struct device_update_inputs parts, spd_reuse reuse)
{
    struct backend *on = parts.input->on;
    const struct precond_numeric *of_m = parts.m->type->numeric_phase;
    struct device_update *device_update = allocate(1, sizeof *device_update, on->failure);
    if (!device_update)
        return NULL;
    *device_update = (struct device_update){{on}, parts.device, parts.m, parts.layout->names};
    plan_system(device_update, parts);
    if (of_m && on->failure->code == SPD_OK)
        device_update->plan_of_m =
            of_m->plan(parts.m, parts.input, reuse == SPD_KEEP, &device_update->numeric_phase);
    if ((!of_m || device_update->plan_of_m) && numeric_seal(&device_update->numeric_phase))
        return device_update;
    device_update_destroy(device_update);
    return NULL;
}

void device_update_destroy(struct device_update *device_update)
{
    if (device_update)
        numeric_free(&device_update->numeric_phase);
    free(device_update);
}

static void enqueue_system(struct device_update *device_update, const void *values)
{
    struct numeric_phase *r = &device_update->numeric_phase;
    if (device_update->uploaded)
        numeric_send(r, device_update->uploaded, values, device_update->value_count,
                     real_size(device_update->gather.single));
    device_update->gather.given = device_update->uploaded ? device_update->uploaded : values;
    numeric_run(r, PASS_gather, &device_update->gather, r->a.entries, 1, device_update->gathered);
    if (device_update->repair.fixed_inverse)
        numeric_run(r, PASS_repair, &device_update->repair, r->a.rows, r->a.lanes,
                    device_update->repaired);
    enqueue_checks(r, device_update->device, &device_update->checks);
}

/* At an extreme scale, M = I or a kept M takes a unit, which is an argument of kernels. */
static bool needs_unit(const struct precond *m, spd_reuse reuse, double scale)
{
    if (m->type->needs == NEEDS_ENTRIES)
        return reuse == SPD_KEEP && unit_for_keeping(m, scale) != 1;
    return m->type->needs == NEEDS_NOTHING && is_extreme_scale(scale);
}

static double shadow_scale(const struct numeric_phase *r)
{
    return r->seen[r->diagonal_report + LARGEST_DIAGONAL];
}

static bool judge_system(const struct device_update *device_update, spd_reuse reuse,
                         struct findings *found)
{
    const struct numeric_phase *r = &device_update->numeric_phase;
    return r->seen[device_update->gathered] == 0 &&
           (!device_update->repair.fixed_inverse || r->seen[device_update->repaired] == 0) &&
           judge_checks(r, device_update->device, &device_update->checks, device_update->names,
                        found) &&
           !needs_unit(device_update->m, reuse, shadow_scale(r));
}

enum verdict device_update_run(struct device_update *device_update, const void *values,
                               spd_reuse reuse)
{
    struct numeric_phase *r = &device_update->numeric_phase;
    const struct precond_numeric *of_m =
        reuse == SPD_KEEP ? NULL : device_update->m->type->numeric_phase;
    struct findings found;
    enqueue_system(device_update, values);
    if (of_m)
        of_m->enqueue(device_update->plan_of_m, r);
    if (!numeric_wait(r) || !judge_system(device_update, reuse, &found) ||
        (of_m && !of_m->judge(device_update->plan_of_m, r)) || is_cancelled(r->on->failure) ||
        !numeric_commit(r, of_m ? r->store_count : device_update->stores_of_system))
        return verdict_of(false, r->on->failure);
    device_update->device->system.contrast = found.contrast;
    device_update->device->rows_sum_to_zero = found.rows_sum_to_zero;
    if (of_m)
        device_update->m->scale = shadow_scale(r);
    if (of_m && of_m->accept)
        of_m->accept(device_update->plan_of_m);
    return DONE;
}
