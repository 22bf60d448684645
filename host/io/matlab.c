/* Tells the versions of MATLAB's files apart. */
#include "io/matlab_versions.h"

#include "base/memory.h"
#include "io/binary.h"
#include "io/unpack.h"

enum { VERSION_5 = 0x100, VERSION_7_3 = 0x200 };

bool has_matlab_header(const struct source *source)
{
    return source->size >= MATLAB_HEADER && source_starts_with(source, "MATLAB", 6) &&
           (memcmp(source->bytes + MATLAB_HEADER - 2, "IM", 2) == 0 ||
            memcmp(source->bytes + MATLAB_HEADER - 2, "MI", 2) == 0);
}

bool is_matlab(const struct source *source)
{
    return has_matlab_header(source) || is_matlab_4(source);
}

static uint64_t version_of(const struct source *source)
{
    const struct number_type type = {'u', 2, source->bytes[MATLAB_HEADER - 2] == 'M'};
    return bits_at(source->bytes + MATLAB_HEADER - 4, type, 0);
}

static bool list_variables(struct catalog *catalog)
{
    if (!has_matlab_header(catalog->source))
        return matlab_4_list(catalog);
    if (version_of(catalog->source) == VERSION_5)
        return matlab_5_list(catalog);
    if (version_of(catalog->source) == VERSION_7_3)
        return matlab_73_list(catalog);
    return refuse_damage(catalog->source, "it is no MATLAB file of version 4, 5 or 7.3");
}

static void close_catalog(struct catalog *catalog)
{
    if (catalog->file)
        matlab_73_close(catalog);
    free(catalog->variables);
}

bool matlab_read_matrix(const struct source *source, struct problem *problem)
{
    struct catalog catalog = {source};
    bool ok = list_variables(&catalog) && catalog_read_matrix(&catalog, problem);
    close_catalog(&catalog);
    return ok;
}

bool matlab_read_dense(const struct source *source, int64_t rows, spd_dense *dense)
{
    struct catalog catalog = {source};
    bool ok = list_variables(&catalog) && catalog_read_dense(&catalog, rows, dense);
    close_catalog(&catalog);
    return ok;
}
