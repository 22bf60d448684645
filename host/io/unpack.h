/* What the readers of packed data share. */
#ifndef IO_UNPACK_H
#define IO_UNPACK_H

#include "io/source.h"

/* An empty source for what `packed` holds. */
struct source source_for_content(const struct source *packed);

/* Makes room after out->size, unless the content has grown beyond all reason. `capacity` starts at
 * 0. */
bool make_room_for_content(struct source *out, size_t *capacity);

/* Refuses to unpack so many bytes from a source, if that is beyond all reason. */
bool check_expansion(const struct source *source, size_t size);

bool refuse_damage(const struct source *source, const char *cause);

/* Inflates any number of gzip members by zlib, which checks their checksums. Free `out` after a
 * failure too. */
bool gunzip(const struct source *packed, struct source *out);

/* One zlib stream of less than 4 GiB, to be inflated piece by piece. NULL after a failure. */
struct inflater *inflater_open(const struct source *source, const char *bytes, size_t size);
/* Takes exactly `count` bytes, or skips them if `to` is NULL. */
bool inflater_read(struct inflater *inflater, void *to, size_t count);
/* Skips the rest, and so checks the checksum. */
bool inflater_finish(struct inflater *inflater);
void inflater_close(struct inflater *inflater);

#endif
