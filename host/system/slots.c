#include "system/slots.h"

#include "base/integers.h"

/* With fewer bytes a row the vectors outweigh the matrix, and columns are faster in turn, where
 * each has the cache and the fused steps to itself. */
enum { LEAST_BYTES_TO_SHARE = 64 };

static void empty_slot(struct slot *slot)
{
    method_destroy(slot->method);
    workspace_free(slot->system.on, &slot->space);
    *slot = (struct slot){0};
}

static void drop_panel(struct slots *slots)
{
    panel_destroy(slots->panel);
    slots->panel = NULL;
}

bool slots_add(struct slots *slots, const struct method_system *system,
               const struct setup_options *options)
{
    struct backend *on = system->on;
    struct slot *slot = &slots->at[slots->count];
    int32_t rows = system->a->rows;
    slot->system = *system;
    if (workspace_add(on, &slot->space, rows, &slot->b) &&
        workspace_add(on, &slot->space, rows, &slot->x) &&
        workspace_add(on, &slot->space, rows, &slot->system.r) &&
        workspace_add(on, &slot->space, rows, &slot->system.d))
        slot->method =
            method_create((enum method_kind)options->method, &slot->system, options->window);
    if (!slot->method) {
        empty_slot(slot);
        return false;
    }
    slots->count++;
    drop_panel(slots);
    return true;
}

static bool add_panel(struct slots *slots)
{
    const struct slot *at = slots->at;
    int own = at->space.count;
    slots->panel = panel_create(at->system.on, slots->count);
    for (int n = 0; slots->panel && n < own + at->method->space.count; n++) {
        struct vector of_column[MAX_COLUMNS];
        for (int k = 0; k < slots->count; k++)
            of_column[k] = n < own ? at[k].space.vectors[n] : at[k].method->space.vectors[n - own];
        panel_link(slots->panel, of_column);
    }
    return slots->panel != NULL;
}

int slots_widen(struct slots *slots, int wanted, const struct setup_options *options)
{
    const struct method_system *s = &slots->at->system;
    if (wanted == 1 || s->on->ranks || slots->at->method->batch.varies ||
        s->a->bytes < (int64_t)LEAST_BYTES_TO_SHARE * s->a->rows)
        return 1;
    while (slots->count < wanted && slots_add(slots, s, options))
        continue;
    if (s->on->failure->code == SPD_ERROR_MEMORY) /* fewer at a time will do */
        failure_clear(s->on->failure);
    return slots->count > 1 && (slots->panel || add_panel(slots))
               ? (int)smaller(wanted, slots->count)
               : 1;
}

bool slots_change_method(struct slots *slots, const struct setup_options *options)
{
    const struct method_system *s = &slots->at->system;
    struct method *method = method_create((enum method_kind)options->method, s, options->window);
    if (!ranks_agree(s->on->ranks, s->on->failure)) {
        method_destroy(method);
        return false;
    }
    drop_panel(slots);
    while (slots->count > 1)
        empty_slot(&slots->at[--slots->count]);
    method_destroy(slots->at->method);
    slots->at->method = method;
    return true;
}

void slots_renew(struct slots *slots, const struct method_system *system, enum change change)
{
    if (change == NEW_PRECOND) /* the panel has copies of its scratch vectors */
        drop_panel(slots);
    for (struct slot *slot = slots->at; slot < slots->at + slots->count; slot++) {
        struct method_system before = slot->system;
        slot->system = *system;
        slot->system.r = before.r;
        slot->system.d = before.d;
        method_renew(slot->method, change != VALUES_IN_PLACE);
    }
}

void slots_free(struct slots *slots)
{
    drop_panel(slots);
    while (slots->count > 0)
        empty_slot(&slots->at[--slots->count]);
}
