#include "backend/panel.h"

#include "base/memory.h"

#include <assert.h>

/* Enough for a method, and for three vectors on each level of multigrid. */
enum { MAX_FAMILIES = 96 };

/* One vector for each column. */
struct family {
    struct vector of[MAX_COLUMNS];
    bool owned; /* all but the first */
};

struct panel {
    struct backend face;
    struct backend *on;
    int width;
    unsigned columns;
    int family_count;
    struct family families[MAX_FAMILIES];
};

static void drop_last_family(struct panel *panel)
{
    const struct family *last = &panel->families[--panel->family_count];
    for (int k = 1; last->owned && k < panel->width; k++)
        panel->on->destroy_vector(panel->on, last->of[k]);
}

static const struct family *family_of(struct panel *panel, struct vector v)
{
    static const struct family none = {0};
    if (!v.data || panel->on->failure->code != SPD_OK)
        return &none;
    for (const struct family *f = panel->families; f < panel->families + panel->family_count; f++)
        for (int k = 0; k < panel->width; k++)
            if (f->of[k].data == v.data)
                return f;
    assert(panel->family_count < MAX_FAMILIES);
    struct family *made = &panel->families[panel->family_count++];
    *made = (struct family){{v}, .owned = true};
    for (int k = 1; k < panel->width; k++)
        panel->on->create_vector(panel->on, v.size, &made->of[k]);
    if (panel->on->failure->code == SPD_OK)
        return made;
    drop_last_family(panel);
    return &none;
}

/* Selects the first column from `k` on, and returns it; or the width if there is none. */
static int column_from(struct panel *panel, int k)
{
    while (k < panel->width && !(panel->columns >> k & 1))
        k++;
    if (k == panel->width || panel->on->failure->code != SPD_OK)
        return panel->width;
    panel->on->select(panel->on, k);
    return k;
}

/* Each step looks its vectors up before this loop, which a failure there then skips. */
#define FOR_COLUMNS(k)                                                                             \
    for (int(k) = column_from(panel, 0); (k) < panel->width; (k) = column_from(panel, (k) + 1))

/* Fills in the columns whose flag may still be down. False if there is none. */
static bool gather(struct panel *panel, struct vector x, struct vector base, struct vector y,
                   struct products *all)
{
    const struct family *xs = family_of(panel, x);
    const struct family *bases = family_of(panel, base);
    const struct family *ys = family_of(panel, y);
    FOR_COLUMNS (k) {
        if (panel->on->stopped(panel->on))
            continue;
        all->x[all->count] = xs->of[k].data;
        all->base[all->count] = bases->of[k].data;
        all->y[all->count++] = ys->of[k].data;
    }
    return all->count > 0;
}

static void multiply_add(struct backend *face, const struct matrix *a, struct vector x, double sign,
                         struct vector base, struct vector y)
{
    struct panel *panel = (struct panel *)face;
    struct products all = {.sign = sign};
    if (gather(panel, x, base, y, &all))
        panel->on->multiply_many(panel->on, a, &all);
}

static void smooth(struct backend *face, const struct matrix *a, struct vector x, struct vector b,
                   struct diagonal m, double step, struct vector next)
{
    struct panel *panel = (struct panel *)face;
    struct products all = {.sign = -1, .step = step, .m = m};
    if (a) {
        if (gather(panel, x, b, next, &all))
            panel->on->multiply_many(panel->on, a, &all);
        return;
    }
    const struct family *bs = family_of(panel, b);
    const struct family *nexts = family_of(panel, next);
    FOR_COLUMNS (k)
        panel->on->smooth(panel->on, NULL, x, bs->of[k], m, step, nexts->of[k]);
}

static void solve_triangles(struct backend *face, struct triangles *t, struct vector r,
                            struct vector z)
{
    struct panel *panel = (struct panel *)face;
    struct backend *on = panel->on;
    struct products all = {0};
    if (on->solve_triangles_many) {
        if (gather(panel, r, (struct vector){0}, z, &all))
            on->solve_triangles_many(on, t, &all);
        return;
    }
    const struct family *rs = family_of(panel, r);
    const struct family *zs = family_of(panel, z);
    FOR_COLUMNS (k)
        on->solve_triangles(on, t, rs->of[k], zs->of[k]);
}

static void multiply_dot(struct backend *face, const struct matrix *a, struct vector p,
                         struct vector q)
{
    struct panel *panel = (struct panel *)face;
    const struct family *ps = family_of(panel, p);
    const struct family *qs = family_of(panel, q);
    multiply_add(face, a, p, 1, (struct vector){0}, q);
    FOR_COLUMNS (k)
        panel->on->step_length(panel->on, ps->of[k], qs->of[k]);
}

static void update_residual(struct backend *face, struct vector r, struct vector q,
                            struct diagonal w, const struct diagonal *m)
{
    struct panel *panel = (struct panel *)face;
    const struct family *rs = family_of(panel, r);
    const struct family *qs = family_of(panel, q);
    FOR_COLUMNS (k)
        panel->on->update_residual(panel->on, rs->of[k], qs->of[k], w, m);
}

static void dot(struct backend *face, struct vector r, struct vector z, struct diagonal m)
{
    struct panel *panel = (struct panel *)face;
    const struct family *rs = family_of(panel, r);
    const struct family *zs = family_of(panel, z);
    FOR_COLUMNS (k)
        panel->on->dot(panel->on, rs->of[k], zs->of[k], m);
}

static void advance(struct backend *face, struct vector x, struct vector p, struct vector z,
                    struct diagonal m)
{
    struct panel *panel = (struct panel *)face;
    const struct family *xs = family_of(panel, x);
    const struct family *ps = family_of(panel, p);
    const struct family *zs = family_of(panel, z);
    FOR_COLUMNS (k)
        panel->on->advance(panel->on, xs->of[k], ps->of[k], zs->of[k], m);
}

/* These vectors are all linked, so no lookup can fail. The list ends in NULL. */
static void take_column(struct panel *panel, int k, struct vector *const *vectors)
{
    for (; *vectors; vectors++)
        **vectors = family_of(panel, **vectors)->of[k];
}

static void recur(struct backend *face, const struct recurrence *step)
{
    struct panel *panel = (struct panel *)face;
    FOR_COLUMNS (k) {
        struct recurrence own = *step;
        take_column(panel, k,
                    (struct vector *[]){&own.x, &own.p, &own.q, &own.r, &own.u, &own.au, NULL});
        panel->on->recur(panel->on, &own);
    }
}

static void relax(struct backend *face, const struct matrix *a, const struct relaxation *step)
{
    struct panel *panel = (struct panel *)face;
    if (a)
        multiply_add(face, a, step->x, -1, step->b, step->r);
    FOR_COLUMNS (k) {
        struct relaxation own = *step;
        own.z = a ? own.r : own.z;
        take_column(
            panel, k,
            (struct vector *[]){&own.x, &own.next, &own.ahead, &own.b, &own.r, &own.z, NULL});
        panel->on->relax(panel->on, NULL, &own);
    }
}

struct panel *panel_create(struct backend *on, int width)
{
    struct panel *panel = allocate_zeroed(1, sizeof *panel, on->failure);
    if (!panel)
        return NULL;
    panel->face = (struct backend){.multiply_dot = multiply_dot,
                                   .update_residual = update_residual,
                                   .dot = dot,
                                   .advance = advance,
                                   .recur = recur,
                                   .multiply_add = multiply_add,
                                   .smooth = smooth,
                                   .solve_triangles = solve_triangles,
                                   .relax = relax};
    panel->on = on;
    panel->width = width;
    return panel;
}

void panel_destroy(struct panel *panel)
{
    while (panel && panel->family_count > 0)
        drop_last_family(panel);
    free(panel);
}

void panel_link(struct panel *panel, const struct workspace *const *spaces)
{
    for (int n = 0; n < spaces[0]->count; n++) {
        struct family *family = &panel->families[panel->family_count++];
        for (int k = 0; k < panel->width; k++)
            family->of[k] = spaces[k]->vectors[n];
    }
}

struct backend *panel_for(struct panel *panel, unsigned columns)
{
    panel->columns = columns;
    return &panel->face;
}
