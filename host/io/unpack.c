#include "io/unpack.h"

#include "base/integers.h"
#include "base/memory.h"

#include <limits.h>
#include <zlib.h>

/* Against a small file that expands until memory runs out. Real matrices expand 5 to 100 times, and
 * a vector of ones perhaps 5,000 times, which the allowance covers. */
enum { MOST_EXPANSION = 200 };
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define EXPANSION_ALLOWANCE ((size_t)1 << 20)
#else
#define EXPANSION_ALLOWANCE ((size_t)1 << 30)
#endif

struct source source_for_content(const struct source *packed)
{
    return (struct source){.name = packed->name,
                           .failure = packed->failure,
                           .request = packed->request,
                           .packed_size = packed->packed_size ? packed->packed_size : packed->size};
}

static size_t expansion_limit(const struct source *source)
{
    return EXPANSION_ALLOWANCE + MOST_EXPANSION * source_for_content(source).packed_size;
}

bool check_expansion(const struct source *source, size_t size)
{
    return size <= expansion_limit(source) ||
           REFUSE(source, NULL,
                  "it expands beyond the limit of 1 GiB plus %d times its size; if it is "
                  "genuine, unpack it first",
                  MOST_EXPANSION);
}

bool make_room_for_content(struct source *out, size_t *capacity)
{
    const size_t limit = expansion_limit(out);
    if (!check_expansion(out, out->size))
        return false;
    if (out->size < *capacity)
        return true;
    *capacity = (size_t)smaller((int64_t)limit + 1, larger(4 * (int64_t)*capacity, 65536));
    return source_grow(out, *capacity);
}

bool refuse_damage(const struct source *source, const char *cause)
{
    return REFUSE(source, NULL, "it cannot be unpacked, and may be cut short or damaged (%.200s)",
                  cause ? cause : "no detail");
}

static bool refuse_stream(const struct source *packed, const z_stream *z, int code)
{
    if (code == Z_MEM_ERROR)
        return FAIL(packed->failure, SPD_ERROR_MEMORY, "out of memory");
    return refuse_damage(packed, z->msg ? z->msg : "it ends before its checksum");
}

bool gunzip(const struct source *packed, struct source *out)
{
    enum { EITHER_HEADER = 32 };
    unsigned char *end = (unsigned char *)packed->bytes + packed->size;
    z_stream z = {.next_in = end - packed->size};
    size_t capacity = 0;
    *out = source_for_content(packed);
    int code = inflateInit2(&z, MAX_WBITS + EITHER_HEADER);
    while (code == Z_OK && make_room_for_content(out, &capacity)) {
        z.avail_in = (uInt)smaller(end - z.next_in, INT_MAX);
        z.next_out = (unsigned char *)out->bytes + out->size;
        z.avail_out = (uInt)smaller((int64_t)(capacity - out->size), INT_MAX);
        code = inflate(&z, Z_NO_FLUSH);
        out->size = (size_t)((char *)z.next_out - out->bytes);
        out->bytes[out->size] = '\0';
        while (code == Z_STREAM_END && z.next_in < end && *z.next_in == 0) /* padding */
            z.next_in++;
        if (code == Z_STREAM_END && z.next_in < end)
            code = inflateReset(&z);
    }
    if (code != Z_STREAM_END)
        refuse_stream(packed, &z, code);
    inflateEnd(&z);
    return packed->failure->code == SPD_OK;
}

struct inflater {
    const struct source *source;
    z_stream z;
    int code;
    unsigned char skipped[1 << 15];
};

struct inflater *inflater_open(const struct source *source, const char *bytes, size_t size)
{
    struct inflater *in = allocate(1, sizeof *in, source->failure);
    if (!in)
        return NULL;
    in->source = source;
    in->z = (z_stream){.next_in = (unsigned char *)bytes, .avail_in = (uInt)size};
    in->code = inflateInit(&in->z);
    return in;
}

/* Returns how many of `count` bytes it has got. */
static size_t inflate_some(struct inflater *in, unsigned char *to, size_t count)
{
    const uInt room = (uInt)smaller((int64_t)count, to ? INT_MAX : (int64_t)sizeof in->skipped);
    in->z.next_out = to ? to : in->skipped;
    in->z.avail_out = room;
    in->code = inflate(&in->z, Z_NO_FLUSH);
    return room - in->z.avail_out;
}

bool inflater_read(struct inflater *in, void *to, size_t count)
{
    size_t got = 0;
    while (got < count && in->code == Z_OK)
        got += inflate_some(in, to ? (unsigned char *)to + got : NULL, count - got);
    if (got < count && in->code == Z_STREAM_END)
        return refuse_damage(in->source, "a packed part is shorter than it says");
    return got == count || refuse_stream(in->source, &in->z, in->code);
}

bool inflater_finish(struct inflater *in)
{
    while (in->code == Z_OK)
        inflate_some(in, NULL, sizeof in->skipped);
    return in->code == Z_STREAM_END || refuse_stream(in->source, &in->z, in->code);
}

void inflater_close(struct inflater *in)
{
    if (in)
        inflateEnd(&in->z);
    free(in);
}
