#include "io/output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool refuse(const char *path, int cause, struct failure *failure)
{
    return FAIL(failure, SPD_ERROR_WRITE, "%.800s: cannot write it: %s", path, strerror(cause));
}

static bool is_stream(const char *path)
{
    struct stat status;
    struct stat own;
    if (stat(path, &status) != 0 || S_ISDIR(status.st_mode))
        return false;
    /* /dev/stdout may lead to a regular file, which must not be replaced under the shell. */
    return !S_ISREG(status.st_mode) || (fstat(STDOUT_FILENO, &own) == 0 &&
                                        own.st_dev == status.st_dev && own.st_ino == status.st_ino);
}

/* Sets errno when it fails. */
static FILE *open_neighbour(struct output *out)
{
    /* Write through a symbolic link rather than replace it. */
    if (!realpath(out->name, out->target) &&
        snprintf(out->target, sizeof out->target, "%s", out->name) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return NULL;
    }
    struct stat old;
    bool exists = stat(out->target, &old) == 0;
    if (!exists && (errno != ENOENT || !out->target[0]))
        return NULL;
    if (exists && S_ISDIR(old.st_mode)) {
        errno = EISDIR;
        return NULL;
    }
    if (exists && access(out->target, W_OK) != 0)
        return NULL;
    const char *slash = strrchr(out->target, '/');
    int folder_length = slash ? (int)(slash + 1 - out->target) : 0;
    FILE *file = NULL;
    errno = EEXIST;
    for (int attempt = 0; !file && errno == EEXIST && attempt < 1000; attempt++) {
        snprintf(out->temporary, sizeof out->temporary, "%.*s.spdsolve-%ld-%d.part", folder_length,
                 out->target, (long)getpid(), attempt);
        file = fopen(out->temporary, "wbxe");
    }
    if (file && exists)
        (void)fchmod(fileno(file), old.st_mode & 0777); /* some file systems have no modes */
    return file;
}

bool output_open(struct output *out, const char *path, struct failure *failure)
{
    *out = (struct output){.name = path, .failure = failure};
    out->plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!out->plain)
        return FAIL(failure, SPD_ERROR_MEMORY, "out of memory");
    out->file = is_stream(path) ? fopen(path, "abe") : open_neighbour(out);
    if (!out->file) {
        refuse(path, errno, failure);
        freelocale(out->plain);
        return false;
    }
    out->callers = uselocale(out->plain);
    return true;
}

/* Returns the cause of a failure, or 0. */
static int finish(struct output *out, bool keep)
{
    bool replaces = out->temporary[0] != '\0';
    int cause = 0;
    if (ferror(out->file) || fflush(out->file) != 0 ||
        (keep && replaces && fsync(fileno(out->file)) != 0 && errno != EINVAL))
        cause = errno ? errno : EIO;
    if (fclose(out->file) != 0 && !cause)
        cause = errno;
    if (keep && replaces && !cause && rename(out->temporary, out->target) != 0)
        cause = errno;
    if (replaces && (cause || !keep))
        unlink(out->temporary);
    uselocale(out->callers);
    freelocale(out->plain);
    return cause;
}

bool output_commit(struct output *out)
{
    int cause = finish(out, true);
    return !cause || refuse(out->name, cause, out->failure);
}

bool output_possible(const char *path, struct failure *failure)
{
    if (is_stream(path)) /* opening a pipe and closing it would end its reader */
        return access(path, W_OK) == 0 || refuse(path, errno, failure);
    struct output out;
    if (!output_open(&out, path, failure))
        return false;
    finish(&out, false);
    return true;
}
