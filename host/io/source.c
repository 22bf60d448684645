#include "io/source.h"

#include "base/guest.h"
#include "base/memory.h"
#include "base/team.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BYTES_AN_ENTRY = 32 }; /* in a text, roughly */

/* "name:line: message" */
static __attribute__((format(printf, 4, 0))) void compose(char text[MESSAGE_SIZE],
                                                          const struct source *source,
                                                          const char *at, const char *format,
                                                          va_list arguments)
{
    char place[32] = "";
    if (at) {
        size_t line = 1;
        for (const char *c = source->bytes; c < at; c++)
            line += *c == '\n';
        snprintf(place, sizeof place, ":%zu", line);
    }
    int used = snprintf(text, MESSAGE_SIZE, "%.480s%s: ", source->name, place);
    vsnprintf(text + used, (size_t)(MESSAGE_SIZE - used), format, arguments);
}

void source_complain(const struct source *source, const char *at, const char *format, ...)
{
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    compose(text, source, at, format, arguments);
    va_end(arguments);
    failure_record(source->failure, SPD_ERROR_INPUT, "%s", text);
}

void source_warn(const struct source *source, const char *at, const char *format, ...)
{
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    compose(text, source, at, format, arguments);
    va_end(arguments);
    char *warning = source->request->warning;
    const size_t used = strlen(warning);
    snprintf(warning + used, MESSAGE_SIZE - used, "%s%.*s", used ? ". " : "", MESSAGE_SIZE - 3,
             text);
}

bool source_grow(struct source *source, size_t capacity)
{
    guest_expect_work((int64_t)capacity / BYTES_AN_ENTRY);
    char *bytes = allocate((int64_t)capacity + 1 + SOURCE_SLACK, 1, source->failure);
    if (!bytes)
        return false;
    if (source->bytes)
        memcpy(bytes, source->bytes, source->size);
    free(source->bytes);
    source->bytes = bytes;
    return true;
}

/* Most of the time goes into the first touch of the pages, which threads can share. If it falls
 * short, nothing counts as read. */
static void read_in_parallel(int descriptor, size_t size, struct source *source)
{
    enum { BLOCK = 4 << 20 };
    off_t start = lseek(descriptor, 0, SEEK_CUR);
    bool whole = start == 0 && size > BLOCK;
    if (!whole)
        return;
#pragma omp parallel for num_threads(team_size((int64_t)size / 256)) reduction(&& : whole)
    for (size_t at = 0; at < size; at += BLOCK) {
        size_t wanted = size - at < BLOCK ? size - at : BLOCK;
        whole =
            pread(descriptor, source->bytes + at, wanted, (off_t)at) == (ssize_t)wanted && whole;
    }
    if (whole && lseek(descriptor, (off_t)size, SEEK_SET) >= 0)
        source->size = size;
}

static bool read_all(int descriptor, struct source *source)
{
    struct stat status;
    bool sized = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
    size_t capacity = (sized ? (size_t)status.st_size : 0) + 65536;
    if (!source_grow(source, capacity))
        return false;
    if (sized)
        read_in_parallel(descriptor, (size_t)status.st_size, source);
    for (;;) {
        if (source->size == capacity && !source_grow(source, capacity *= 2))
            return false;
        ssize_t got = read(descriptor, source->bytes + source->size, capacity - source->size);
        if (got == 0)
            break;
        if (got < 0 && errno != EINTR)
            return REFUSE(source, NULL, "cannot read it: %s", strerror(errno));
        source->size += got > 0 ? (size_t)got : 0;
    }
    source->bytes[source->size] = '\0';
    return true;
}

bool source_read(struct request *request, struct source *source, struct failure *failure)
{
    const char *path = request->path;
    bool piped = strcmp(path, "-") == 0;
    *source = (struct source){
        .name = piped ? "standard input" : path, .failure = failure, .request = request};
    int descriptor = piped ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return REFUSE(source, NULL, "cannot open it: %s", strerror(errno));
    bool ok = read_all(descriptor, source);
    if (!piped)
        close(descriptor);
    return ok;
}

bool source_map(struct request *request, struct source *source, struct failure *failure)
{
    const char *path = request->path;
    struct stat status;
    bool regular =
        stat(path, &status) == 0 && S_ISREG(status.st_mode); /* opening a pipe would use it up */
    int descriptor = regular ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0)
        return false;
    void *bytes = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    *source = (struct source){path, bytes, (size_t)status.st_size, .failure = failure,
                              .request = request};
    return bytes != MAP_FAILED;
}

void source_unmap(struct source *source)
{
    munmap(source->bytes, source->size);
}

void source_free(struct source *source)
{
    free(source->bytes);
    source->bytes = NULL;
    source->size = 0;
}

bool source_starts_with(const struct source *source, const char *mark, size_t length)
{
    return source->size >= length && memcmp(source->bytes, mark, length) == 0;
}
