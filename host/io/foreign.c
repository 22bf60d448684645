/* Binary formats that people bring and that are not read. Each is named, with a way to save one
 * that is. */
#include "io/formats.h"

#include "io/binary.h"

static bool is_scalar_size(int64_t bytes)
{
    return bytes == 4 || bytes == 8 || bytes == 16;
}

/* Its header is 64-bit words in the writer's byte order, and has no mark. A matrix's starts with
 * the version, 1, and the bytes of an index and of a value. A vector's has the version, the bytes
 * of a value, the rank's first row and the one after its last, the length, and the rank's share. */
static bool is_hypre_binary(const struct source *source)
{
    enum { VECTOR_WORDS = 8 };
    if (source->size < sizeof(int64_t[VECTOR_WORDS]))
        return false;
    const struct number_type type = {'i', 8, source->bytes[0] == 0};
    int64_t word[VECTOR_WORDS];
    for (int k = 0; k < VECTOR_WORDS; k++)
        word[k] = whole_at(source->bytes, type, k);
    const bool is_matrix =
        is_scalar_size(word[2]) && word[3] > 0 && word[4] > 0 && word[6] >= 0 && word[6] <= word[5];
    const bool is_vector = word[2] >= 0 && word[2] <= word[3] && word[3] <= word[4];
    return word[0] == 1 && is_scalar_size(word[1]) && (is_matrix || is_vector);
}

static bool starts_with(const struct source *source, const char *mark)
{
    return source_starts_with(source, mark, strlen(mark));
}

bool check_not_foreign(const struct source *source)
{
    if (is_hypre_binary(source))
        return REFUSE(source, NULL,
                      "this is hypre's binary IJ format, which is not read. Write its text with "
                      "HYPRE_IJMatrixPrint and HYPRE_IJVectorPrint, and join the files of all "
                      "ranks with cat");
    if (starts_with(source, "HDF5-based Julia Data Format") ||
        starts_with(source, "Julia data file (HDF5)"))
        return REFUSE(source, NULL,
                      "this is Julia's JLD2 or JLD format, which is not read. In Julia: using "
                      "SparseArrays, MatrixMarket, DelimitedFiles; MatrixMarket.mmwrite(\"A.mtx\", "
                      "sparse(A)); writedlm(\"b.txt\", b)");
    if (starts_with(source, "Octave-1-L") || starts_with(source, "Octave-1-B"))
        return REFUSE(source, NULL,
                      "this is Octave's binary format, which is not read. In Octave, load it and "
                      "then: save -v7 system.mat A b");
    if (starts_with(source, "\x89HDF\r\n\x1a\n"))
        return REFUSE(source, NULL,
                      "this is an HDF5 file, and only those of MATLAB 7.3 are read. Save the "
                      "matrix as Matrix Market, or from Octave with: save -v7 system.mat A b");
    return true;
}
