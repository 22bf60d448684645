/* The whole content of an input file, in memory. */
#ifndef IO_SOURCE_H
#define IO_SOURCE_H

#include "io/request.h"

/* Numbers are read eight bytes at a time, so this many may be loaded beyond the end of a text. */
enum { SOURCE_SLACK = 8 };

struct source {
    const char *name; /* for messages */
    char *bytes;      /* followed by a 0 and the slack, so that scanning needs no bounds checks */
    size_t size;
    size_t packed_size; /* of the file that it was unpacked from, or 0 */
    struct failure *failure;
    struct request *request;
};

/* "-" is standard input. */
bool source_read(struct request *request, struct source *source, struct failure *failure);
/* Maps a regular file, so that only the pages in use are read. It has no slack, and so suits binary
 * formats alone. False, and no failure, if it cannot be mapped. */
bool source_map(struct request *request, struct source *source, struct failure *failure);
void source_unmap(struct source *source);
void source_free(struct source *source);
/* Also starts the threads that suit so many bytes. */
bool source_grow(struct source *source, size_t capacity);
bool source_starts_with(const struct source *source, const char *mark, size_t length);

/* Makes the content UTF-8 with no byte-order mark, where every line ends in \n. */
bool source_as_text(struct source *source);

/* Records "name:line: message" for the line that holds `at`, or "name: message" for NULL. */
void source_complain(const struct source *source, const char *at, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Adds the same to the request's warning: for a guess, or for data that is left unused. */
void source_warn(const struct source *source, const char *at, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define REFUSE(...) (source_complain(__VA_ARGS__), false)

#endif
