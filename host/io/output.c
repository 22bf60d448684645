#include "io/output.h"

#include "io/signal_mask.h"

#include <errno.h>
#include <fcntl.h>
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

/* With its last slash. */
static int folder_length(const struct output *out)
{
    const char *slash = strrchr(out->target, '/');
    return slash ? (int)(slash + 1 - out->target) : 0;
}

/* NULL where the file system has no O_TMPFILE, as NFS has not, or /proc is not there to link it. */
static FILE *open_unnamed(struct output *out)
{
    char folder[PATH_MAX + 1];
    snprintf(folder, sizeof folder, "%.*s.", folder_length(out), out->target);
    int descriptor = open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return NULL;
    snprintf(out->unnamed, sizeof out->unnamed, "/proc/self/fd/%d", descriptor);
    FILE *file = access(out->unnamed, F_OK) == 0 ? fdopen(descriptor, "wb") : NULL;
    if (!file) {
        out->unnamed[0] = '\0';
        close(descriptor);
    }
    return file;
}

static bool create_at(struct output *out, const char *path)
{
    out->file = fopen(path, "wbxe");
    return out->file != NULL;
}

static bool link_at(struct output *out, const char *path)
{
    return linkat(AT_FDCWD, out->unnamed, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
}

/* Gives the neighbour the first hidden name that `claim` finds free. Sets errno when it fails. */
static bool take_hidden_name(struct output *out, bool (*claim)(struct output *, const char *))
{
    defer_signals(&out->callers_mask);
    errno = EEXIST;
    for (int attempt = 0; errno == EEXIST && attempt < 1000; attempt++) {
        snprintf(out->temporary, sizeof out->temporary, "%.*s.spdsolve-%ld-%d.part",
                 folder_length(out), out->target, (long)getpid(), attempt);
        if (claim(out, out->temporary))
            return true;
    }
    const int cause = errno;
    out->temporary[0] = '\0';
    resume_signals(&out->callers_mask);
    errno = cause;
    return false;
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
    out->file = open_unnamed(out);
    if (!out->file && !take_hidden_name(out, create_at))
        return NULL;
    if (exists)
        (void)fchmod(fileno(out->file), old.st_mode & 0777); /* some file systems have no modes */
    return out->file;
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

/* A link cannot replace a file, so one that exists is replaced by way of a hidden name. */
static bool link_unnamed(struct output *out)
{
    return link_at(out, out->target) || (errno == EEXIST && take_hidden_name(out, link_at));
}

/* Returns the cause of a failure, or 0. */
static int finish(struct output *out, bool keep)
{
    const bool has_neighbour = out->unnamed[0] || out->temporary[0];
    int cause = 0;
    if (ferror(out->file) || fflush(out->file) != 0 ||
        (keep && has_neighbour && fsync(fileno(out->file)) != 0 && errno != EINVAL) ||
        (keep && out->unnamed[0] && !link_unnamed(out)))
        cause = errno ? errno : EIO;
    if (fclose(out->file) != 0 && !cause)
        cause = errno;
    if (out->temporary[0]) {
        if (keep && !cause && rename(out->temporary, out->target) != 0)
            cause = errno;
        if (cause || !keep)
            unlink(out->temporary);
        resume_signals(&out->callers_mask);
    }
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
