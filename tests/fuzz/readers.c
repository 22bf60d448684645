/* A libFuzzer target for the readers; scripts/fuzz runs it. The property tests call it too. */
#include "fuzz/readers.h"

#include "base/memory.h"
#include "io/formats.h"
#include "sparse/caller.h"

#include <string.h>

static bool copy_input(const uint8_t *data, size_t size, struct request *request,
                       struct source *source, struct failure *failure)
{
    *source = (struct source){.name = "input", .failure = failure, .request = request};
    if (!source_grow(source, size))
        return false;
    memcpy(source->bytes, data, size);
    source->size = size;
    source->bytes[size] = '\0';
    return true;
}

/* A reader succeeds exactly when it has recorded no failure. */
static void require_consistent(bool ok, const struct failure *failure)
{
    if (ok != (failure->code == SPD_OK) || (!ok && failure->code != SPD_ERROR_INPUT))
        abort();
}

/* Of complex values, both halves of the array pass for real ones in turn, so that all are read. */
static bool take_matrix(spd_matrix m, struct csr *a, struct failure *failure)
{
    if (m.value_type == SPD_COMPLEX128) {
        m.value_type = SPD_FLOAT64;
        if (!csr_from_caller(&m, a, failure))
            return false;
        csr_free(a);
        m.values = (const double *)m.values + entry_count(&m);
    }
    return csr_from_caller(&m, a, failure);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct failure failure = {0};
    struct source source = {0};
    struct problem *problem = allocate_zeroed(1, sizeof *problem, &failure);
    struct csr a = {0};
    bool ok = problem && copy_input(data, size, &problem->request, &source, &failure) &&
              read_matrix(&source, problem) && take_matrix(problem->matrix, &a, &failure);
    require_consistent(ok, &failure);
    csr_free(&a);
    spd_io_free_problem((spd_problem *)problem);
    source_free(&source);
    for (int round = 0; round < 3; round++) {
        const int64_t rows = round == 0 ? 0 : 3;
        struct request request = {.wanted = round == 2 ? "b" : NULL};
        spd_dense dense = {0};
        failure_clear(&failure);
        ok = copy_input(data, size, &request, &source, &failure) &&
             read_dense(&source, rows, &dense);
        require_consistent(ok, &failure);
        free(dense.values);
        source_free(&source);
    }
    return 0;
}
