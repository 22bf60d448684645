/* The caller's own preconditioner. */
#include "precond/precond.h"

#include "backend/callback.h"
#include "base/memory.h"

struct caller {
    struct precond base;
    spd_operator inverse;
};

static void apply(struct precond *m, struct backend *on, struct vector r, struct vector z)
{
    call_back(on, &((struct caller *)m)->inverse, "preconditioner", r, z);
}

/* It was made for the caller's matrix, so it changes sign with that. */
struct precond *caller_create(const struct precond_input *input)
{
    struct caller *m = allocate(1, sizeof *m, input->on->failure);
    if (!m)
        return NULL;
    *m = (struct caller){{.on = input->on,
                          .apply = apply,
                          .diagonal = uniform_diagonal(input->negated ? -1 : 1),
                          .unit = 1,
                          .is_callback = true},
                         *input->callback};
    return &m->base;
}
