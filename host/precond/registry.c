#include "precond/registry.h"

#include "base/memory.h"
#include "sparse/structure/node_search.h"

#define DECLARE(kind, name, type) extern const struct precond_type type;
#define ADDRESS(kind, name, type) &(type),

EACH_PRECOND(DECLARE)
extern const struct precond_type caller_type;

const char *precond_name(enum precond_kind kind)
{
    static const char *const names[] = {"auto", EACH_PRECOND(PRECOND_NAME) "caller"};
    return names[kind];
}

const struct precond_type *precond_type(enum precond_kind kind)
{
    static const struct precond_type *const types[] = {NULL, EACH_PRECOND(ADDRESS) & caller_type};
    return types[kind];
}

static bool order_own_rows(enum precond_order order, const struct csr *a,
                           const struct survey *survey, const struct amg_options *amg,
                           struct ordering *ordering, struct failure *failure)
{
    if (order == ORDER_FOR_SWEEPS)
        return order_by_domain(a, survey, ordering, failure) &&
               (ordering->old_row || order_by_level(a, ordering, failure));
    if (order == ORDER_BY_COLOUR)
        return order_by_colour(a, ordering, failure);
    struct nodes nodes = {0};
    const bool scattered = survey->is_scattered;
    bool ok = !(scattered || survey->is_uneven) ||
              (find_hinted_nodes(amg, given_node_size(amg, a->rows), a, &nodes, failure) &&
               (scattered ? order_for_locality : order_by_length)(a, &nodes, ordering, failure));
    nodes_free(&nodes);
    return ok;
}

bool precond_ordering(enum precond_order order, const struct csr *a, const struct survey *survey,
                      const struct amg_options *amg, struct ordering *ordering,
                      struct failure *failure)
{
    return order == ORDER_OF_CALLER || (order_own_rows(order, a, survey, amg, ordering, failure) &&
                                        order_with_ranks(a, ordering, failure));
}

static void drop_analysis(struct precond *m)
{
    if (m->type->drop_analysis)
        m->type->drop_analysis(m);
    m->analysed = false;
}

bool precond_refresh(struct precond *m, const struct precond_input *input)
{
    m->analysed = m->analysed || !m->type->analyse || m->type->analyse(m, input);
    if (!m->analysed)
        drop_analysis(m);
    const bool has_scale = m->analysed && m->type->needs == NEEDS_ENTRIES;
    const double scale = has_scale ? largest_diagonal(input->a, input->diagonal) : 0;
    if (!m->analysed || !m->type->set_values(m, input))
        return false;
    m->scale = scale;
    if (has_scale)
        precond_set_unit(m, 1);
    return true;
}

struct precond *precond_create(enum precond_kind kind, const struct precond_input *input)
{
    struct precond *m = allocate_zeroed(1, precond_type(kind)->size, input->on->failure);
    if (!m)
        return NULL;
    *m = (struct precond){precond_type(kind), input->on, uniform_diagonal(1), .unit = 1};
    if (!precond_refresh(m, input)) {
        precond_destroy(m);
        return NULL;
    }
    drop_analysis(m);
    return m;
}

void precond_destroy(struct precond *m)
{
    if (!m)
        return;
    drop_analysis(m);
    if (m->type->release)
        m->type->release(m);
    free(m);
}
