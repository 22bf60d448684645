#include "operator/create.h"

#include "operator/cpu/kinds.h"
#include "operator/distributed.h"
#include "operator/reference.h"

const struct operator_kinds *kinds_of(const struct backend *on)
{
    static const struct operator_kinds reference = {reference_matrix, reference_factors};
    static const struct operator_kinds cpu = {cpu_matrix, cpu_factors};
    if (on->kind == BACKEND_CUDA)
        return on->module_operators;
    return on->kind == BACKEND_CPU ? &cpu : &reference;
}

struct matrix *matrix_create(struct backend *on, const struct csr *a, enum storage storage)
{
    struct csr block = *a;
    block.offd = (struct offd_block){0};
    struct matrix *m = kinds_of(on)->matrix(on, &block, storage);
    return m && a->offd.ranks ? distributed_matrix(m, a) : m;
}
