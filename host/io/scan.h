/* Walks through text that source_as_text has prepared, or any other that has SOURCE_SLACK. */
#ifndef IO_SCAN_H
#define IO_SCAN_H

#include "io/source.h"

#include <string.h>

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\f' || c == '\v';
}

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* True at the end of a line's data, where a comment may follow. */
static inline bool ends_line(char c)
{
    return c == '\n' || c == '\0' || c == '%' || c == '#';
}

static inline bool ends_word(char c)
{
    return is_blank(c) || ends_line(c);
}

static inline const char *skip_blanks(const char *at)
{
    while (is_blank(*at))
        at++;
    return at;
}

/* The start of the next line, or the end of the text. */
static inline const char *next_line(const char *at)
{
    if (*at != '\n')
        at = strchrnul(at, '\n');
    return at + (*at == '\n');
}

/* From the start of a line to the first word of data on it or after it, or to the end. */
static inline const char *next_data(const char *at)
{
    for (at = skip_blanks(at); *at && ends_line(*at);)
        at = skip_blanks(next_line(at));
    return at;
}

static inline int word_length(const char *at)
{
    int length = 0;
    while (length < 40 && !ends_word(at[length]))
        length++;
    return length;
}

/* Returns how many digits, up to 8, start at `at`, and their value. Each step of the conversion
 * joins neighbouring groups of digits, all at once. */
static inline int scan_eight(const char *at, uint64_t *value)
{
    uint64_t word = 0;
    memcpy(&word, at, sizeof word);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    word ^= 0x3030303030303030U;
    uint64_t others = ((word + 0x7676767676767676U) | word) & 0x8080808080808080U;
    int count = others ? __builtin_ctzll(others) / 8 : 8;
    word = count ? word << (64 - 8 * count) : 0;
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ffU;
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffffU;
    *value = (word * 10000 + (word >> 32)) & 0xffffffffU;
    return count;
}

/* Reads a finite decimal number, correctly rounded, and returns its end or NULL. It takes the
 * exponents of Fortran too: 1.5D+10, and 1.5-100 with the letter left out. */
const char *scan_real(const char *at, double *value);

/* Reads a word that is a whole number, even one written as 2.0e+00. Returns its end or NULL. */
static inline const char *scan_whole(const char *at, int64_t *value)
{
    uint64_t first = 0;
    const char *end = at + scan_eight(at, &first);
    int64_t whole = (int64_t)first;
    for (; is_digit(*end) && end - at < 18; end++)
        whole = 10 * whole + (*end - '0');
    if (end == at || !ends_word(*end)) {
        double real = 0;
        end = scan_real(at, &real);
        if (!end || !ends_word(*end) || real < -9e18 || real > 9e18 ||
            real != (double)(int64_t)real)
            return NULL;
        whole = (int64_t)real;
    }
    *value = whole;
    return end;
}

/* Says why the text at `at`, of at most 40 bytes, is not the `wanted` thing, such as "a row index".
 * Both return false. */
bool refuse_text(const struct source *source, const char *at, int length, const char *wanted);

static inline bool refuse_word(const struct source *source, const char *at, const char *wanted)
{
    refuse_text(source, at, word_length(at), wanted);
    return false;
}

#endif
