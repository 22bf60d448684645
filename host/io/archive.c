/* Compressed files and archives, through libarchive. They come off one layer at a time, since it
 * would stop at the end of an inner archive, before the checksum of the outer one. */
#include "io/formats.h"

#include "io/unpack.h"

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <string.h>
#include <strings.h>

enum { MOST_LAYERS = 6 };

bool is_zip(const struct source *source)
{
    return source_starts_with(source, "PK\3\4", 4);
}

static bool is_gzip(const struct source *source)
{
    return source_starts_with(source, "\x1f\x8b", 2);
}

typedef int reader_feature(struct archive *reader);

/* The filter that undoes the source's compression, or NULL. zstd may start with a frame to skip. */
static reader_feature *filter_for(const struct source *s)
{
    if (source_starts_with(s, "BZh", 3) && s->size > 10 && memcmp(s->bytes + 4, "1AY&SY", 6) == 0)
        return archive_read_support_filter_bzip2;
    if (source_starts_with(s, "\3757zXZ", 5))
        return archive_read_support_filter_xz;
    if (source_starts_with(s, "\x28\xb5\x2f\xfd", 4) ||
        source_starts_with(s, "\x50\x2a\x4d\x18", 4))
        return archive_read_support_filter_zstd;
    return NULL;
}

static bool has_members(const struct source *s)
{
    return is_zip(s) || (!is_gzip(s) && !filter_for(s) && !has_matlab_header(s) && !is_petsc(s) &&
                         s->size > 262 && memcmp(s->bytes + 257, "ustar", 5) == 0);
}

static bool is_packed(const struct source *s)
{
    return is_gzip(s) || filter_for(s) || has_members(s);
}

static struct archive *open_reader(const struct source *source)
{
    struct archive *reader = archive_read_new();
    if (!reader) {
        failure_record(source->failure, SPD_ERROR_MEMORY, "out of memory");
        return NULL;
    }
    archive_read_support_format_empty(reader);
    if (is_zip(source))
        archive_read_support_format_zip(reader);
    else if (!filter_for(source))
        archive_read_support_format_tar(reader);
    else if (filter_for(source)(reader) ==
             ARCHIVE_OK) /* and not by a program that it would start */
        archive_read_support_format_raw(reader);
    else
        source_complain(source, NULL, "this system's libarchive cannot unpack it; unpack it first");
    if (source->failure->code == SPD_OK &&
        archive_read_open_memory(reader, source->bytes, source->size) == ARCHIVE_OK)
        return reader;
    refuse_damage(source, archive_error_string(reader));
    archive_read_free(reader);
    return NULL;
}

static bool read_data(struct archive *reader, struct source *out)
{
    for (size_t capacity = 0; make_room_for_content(out, &capacity);) {
        la_ssize_t got = archive_read_data(reader, out->bytes + out->size, capacity - out->size);
        if (got < 0)
            return refuse_damage(out, archive_error_string(reader));
        out->size += (size_t)got;
        out->bytes[out->size] = '\0';
        if (got == 0)
            return true;
    }
    return false;
}

struct member_name {
    const char *path, *file; /* with its folder, and without */
    size_t stem;             /* the length of the file's name without its extension */
};

static struct member_name member_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *file = slash ? slash + 1 : path;
    const char *dot = strrchr(file, '.');
    return (struct member_name){path, file, dot ? (size_t)(dot - file) : strlen(file)};
}

static bool has_stem(struct member_name m, const char *stem)
{
    return strlen(stem) == m.stem && strncmp(m.file, stem, m.stem) == 0;
}

static bool is_incidental(struct member_name m)
{
    return m.file[0] == '.' || strncasecmp(m.file, "readme", 6) == 0;
}

/* The SuiteSparse collection ships NAME/NAME.mtx with companions such as NAME_b.mtx. */
static bool is_collections_rhs(struct member_name m)
{
    return m.stem > 2 && strncmp(m.file + m.stem - 2, "_b", 2) == 0;
}

/* A search for the member that fits best. */
struct pick {
    int (*fitness)(struct member_name m, const char *wanted); /* 0 if it does not fit */
    const char *wanted;
    int ties;                 /* how many fit as well as the best, itself included */
    char paths[2][NAME_SIZE]; /* of the first two of them */
};

/* No other member can fit as well as one of the very path that is wanted. */
enum { EXACT = 3 };

static int fit_exactly(struct member_name m, const char *wanted)
{
    return strcmp(m.path, wanted) == 0 ? EXACT : 0;
}

/* A user may leave the folder out, and the extension. */
static int fit_by_name(struct member_name m, const char *wanted)
{
    if (strcmp(m.path, wanted) == 0)
        return EXACT;
    return strcmp(m.file, wanted) == 0 ? 2 : has_stem(m, wanted);
}

static int fit_as_matrix(struct member_name m, const char *wanted)
{
    (void)wanted;
    const size_t folders = (size_t)(m.file - m.path);
    const char *folder = folders > m.stem ? m.file - 1 - m.stem : NULL;
    const bool named_as_folder =
        folder && strncmp(folder, m.file, m.stem) == 0 && (folder == m.path || folder[-1] == '/');
    return is_incidental(m) ? 0 : 1 + named_as_folder;
}

static int fit_as_vector(struct member_name m, const char *wanted)
{
    (void)wanted;
    return is_incidental(m) ? 0 : 1 + is_collections_rhs(m);
}

/* `matrix` is the path of the member that has been read. */
static int fit_as_unused_rhs(struct member_name m, const char *matrix)
{
    return !is_incidental(m) && strcmp(m.path, matrix) != 0 &&
           (is_collections_rhs(m) || has_stem(m, "b") || has_stem(m, "f") || has_stem(m, "F") ||
            has_stem(m, "rhs") || has_stem(m, "RHS"));
}

/* Reads the member that fits best into `out`, unless that is NULL. */
static bool extract(const struct source *packed, struct pick *pick, struct source *out)
{
    /* libarchive turns names into the thread's character set, and drops those that do not fit it.
     */
    locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    locale_t before = uselocale(unicode);
    if (out)
        *out = source_for_content(packed);
    struct archive *reader = open_reader(packed);
    bool ok = reader != NULL;
    for (int best = 0; ok && best < EXACT;) {
        struct archive_entry *entry = NULL;
        int code = archive_read_next_header(reader, &entry);
        if (code == ARCHIVE_EOF)
            break;
        ok = code == ARCHIVE_OK || code == ARCHIVE_WARN ||
             refuse_damage(packed, archive_error_string(reader));
        if (!ok || archive_entry_filetype(entry) != AE_IFREG)
            continue;
        const char *path = archive_entry_pathname(entry);
        path = path ? path : "unnamed";
        const int fit = pick->fitness(member_name(path), pick->wanted);
        if (fit == 0 || fit < best)
            continue;
        pick->ties = fit > best ? 1 : pick->ties + 1;
        if (pick->ties <= 2)
            snprintf(pick->paths[pick->ties - 1], NAME_SIZE, "%s", path);
        if (fit > best && out) {
            source_free(out);
            ok = read_data(reader, out);
        }
        best = fit;
    }
    archive_read_free(reader);
    uselocale(before);
    if (unicode)
        freelocale(unicode);
    return ok;
}

enum verdict archive_member(const struct source *archive, const char *name, struct source *member)
{
    struct pick pick = {fit_exactly, name};
    return verdict_of(extract(archive, &pick, member) && pick.ties > 0, archive->failure);
}

static bool is_sparse_npz(const struct source *source)
{
    struct source format = {0};
    bool found = is_zip(source) && archive_member(source, "format.npy", &format) == DONE;
    source_free(&format);
    return found;
}

/* An archive's b is never taken unasked, since nothing but its name says that it is one. */
static bool warn_of_unused_rhs(const struct source *archive, const char *matrix)
{
    struct pick pick = {fit_as_unused_rhs, matrix};
    if (archive->request->skips_rhs || !has_members(archive))
        return true;
    if (extract(archive, &pick, NULL) && pick.ties > 0)
        source_warn(archive, NULL,
                    "its member %s is not used; if it is b, name it after the matrix, as %s:%s",
                    pick.paths[0], archive->request->path, pick.paths[0]);
    return archive->failure->code == SPD_OK;
}

/* The member that the request names, or else the main one. A name that no member has is left for a
 * variable of the main one. */
static bool extract_member(const struct source *archive, bool wants_matrix, struct source *inner)
{
    struct request *request = archive->request;
    struct pick pick = {fit_by_name, request->wanted};
    if (request->wanted && has_members(archive) && !extract(archive, &pick, inner))
        return false;
    if (pick.ties > 0) {
        request->wanted = NULL;
        memcpy(request->variable, pick.paths[0], NAME_SIZE);
    } else {
        pick = (struct pick){wants_matrix ? fit_as_matrix : fit_as_vector};
        if (!extract(archive, &pick, inner) || archive->failure->code != SPD_OK)
            return false;
    }
    if (pick.ties == 0)
        return REFUSE(archive, NULL, "the archive is empty");
    if (pick.ties > 1 && request->wanted)
        return REFUSE(archive, NULL,
                      "the archive has no member %.100s; among its files are %s and %s",
                      request->wanted, pick.paths[0], pick.paths[1]);
    if (pick.ties > 1)
        return REFUSE(archive, NULL,
                      "%d files of the archive could be the %s, such as %s and %s; name one, as in "
                      "%s:%s",
                      pick.ties, wants_matrix ? "matrix" : "vector", pick.paths[0], pick.paths[1],
                      request->path, pick.paths[0]);
    return !wants_matrix || warn_of_unused_rhs(archive, pick.paths[0]);
}

bool source_unpack(struct source *source, bool wants_matrix)
{
    for (int layer = 0; is_packed(source); layer++) {
        if (!source->request->wanted && is_sparse_npz(source))
            return !wants_matrix || warn_of_unused_rhs(source, "");
        if (layer == MOST_LAYERS)
            return REFUSE(source, NULL, "it is packed more than %d times over", MOST_LAYERS);
        struct source inner = {0};
        bool ok = is_gzip(source) ? gunzip(source, &inner) /* libarchive skips its checksum */
                                  : extract_member(source, wants_matrix, &inner);
        source_free(source);
        *source = inner;
        if (!ok)
            return false;
    }
    return source->failure->code == SPD_OK;
}
