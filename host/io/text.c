/* Brings text, as editors and shells save it, to one form. */
#include "io/source.h"

#include "base/memory.h"
#include "base/team.h"

#include <iconv.h>
#include <string.h>

/* From the byte-order mark, or from the zero bytes of two ASCII characters. NULL for 8-bit text,
 * whose code page does not matter: only comments hold anything but ASCII. */
static const char *wide_encoding(const struct source *source)
{
    const char *c = source->bytes;
    if (source_starts_with(source, "\xff\xfe\0\0", 4))
        return "UTF-32LE";
    if (source_starts_with(source, "\0\0\xfe\xff", 4))
        return "UTF-32BE";
    if (source_starts_with(source, "\xff\xfe", 2) ||
        (source->size >= 4 && c[0] && !c[1] && c[2] && !c[3]))
        return "UTF-16LE";
    if (source_starts_with(source, "\xfe\xff", 2) ||
        (source->size >= 4 && !c[0] && c[1] && !c[2] && c[3]))
        return "UTF-16BE";
    return NULL;
}

static bool convert(struct source *source, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return REFUSE(source, NULL, "this system cannot decode %s; save it as UTF-8", encoding);
    size_t room = source->size / 2 * 3;
    char *converted = allocate((int64_t)room + 1 + SOURCE_SLACK, 1, source->failure);
    char *in = source->bytes;
    char *out = converted;
    size_t left = source->size;
    bool ok = converted && (iconv(converter, &in, &left, &out, &room) != (size_t)-1 ||
                            REFUSE(source, NULL, "it starts as %s text, but byte %zu is not",
                                   encoding, source->size - left + 1));
    iconv_close(converter);
    if (!ok) {
        free(converted);
        return false;
    }
    free(source->bytes);
    *out = '\0';
    source->bytes = converted;
    source->size = (size_t)(out - converted);
    return true;
}

static void blank_out(struct source *source, const char *pattern)
{
    size_t length = strlen(pattern);
    for (char *at = source->bytes; (at = strstr(at, pattern));)
        memset(at, ' ', length);
}

/* Whether it is ASCII without a 0 or a carriage return, and so needs no changes. */
static bool is_plain(const struct source *source)
{
    const signed char *bytes = (const signed char *)source->bytes;
    unsigned char odd = 0;
#pragma omp parallel for simd num_threads(team_size(source->threads, (int64_t)source->size / 64))  \
    reduction(|                                                                                    \
              : odd)
    for (size_t k = 0; k < source->size; k++)
        odd |= (bytes[k] <= 0) | (bytes[k] == '\r');
    return !odd;
}

static bool make_plain(struct source *source)
{
    if (strlen(source->bytes) < source->size)
        return REFUSE(source, NULL, "it holds binary data in a format that spdsolve does not know");
    blank_out(source, "\xef\xbb\xbf"); /* byte-order marks */
    blank_out(source, "\xc2\xa0");     /* no-break spaces, from a web page */
    for (char *at = source->bytes; (at = strchr(at, '\r'));)
        *at = at[1] == '\n' ? ' ' : '\n';
    return true;
}

bool source_as_text(struct source *source)
{
    const char *encoding = wide_encoding(source);
    if (encoding && !convert(source, encoding))
        return false;
    /* DOS ends a file with Ctrl-Z, and some copies are padded with zeros. */
    while (source->size > 0 &&
           (source->bytes[source->size - 1] == '\x1a' || source->bytes[source->size - 1] == '\0'))
        source->bytes[--source->size] = '\0';
    if (!is_plain(source) && !make_plain(source))
        return false;
    if (source->bytes[strspn(source->bytes, " \t\n")] == '\0')
        return REFUSE(source, NULL, "the file is empty");
    return true;
}
