/* The vectors that AmgX and Lis write after the entries of a matrix. */
#include "io/market.h"

#include "base/memory.h"
#include "io/scan.h"

#include <inttypes.h>

static const char *next_word(const char *at)
{
    while (!ends_word(*at))
        at++;
    return next_data(at);
}

/* Steps over the word. */
static bool expect_whole(const struct source *source, const char **at, int64_t wanted,
                         const char *what)
{
    int64_t found = 0;
    if (!scan_whole(*at, &found) || found != wanted)
        return REFUSE(source, *at, "expected %s, %" PRId64, what, wanted);
    *at = next_word(*at);
    return true;
}

/* AmgX may put its length before each vector. */
bool market_read_appendix(const struct source *source, const struct market_header *h,
                          const char *at, spd_dense *rhs)
{
    int64_t vectors = h->has_rhs + h->has_solution;
    const int width = width_of(h->is_complex);
    int64_t each = (h->appends_indices + width) * h->rows;
    int64_t words = 0;
    for (const char *word = at; *word; word = next_word(word))
        words++;
    bool has_length = !h->appends_indices && words == vectors * (each + 1);
    if (!has_length && words != vectors * each)
        return REFUSE(source, h->size_line,
                      "the header calls for %" PRId64
                      " numbers of vectors after the entries, but the file has %" PRId64,
                      vectors * each, words);
    if (!h->has_rhs || (has_length && !expect_whole(source, &at, h->rows, "the length of b")))
        return !h->has_rhs;
    *rhs = (spd_dense){h->rows, 1, allocate(h->rows * width, sizeof(double), source->failure),
                       h->is_complex};
    for (int64_t i = 0; rhs->values && i < h->rows * width; i++, at = next_word(at)) {
        if (h->appends_indices && i % width == 0 &&
            !expect_whole(source, &at, i / width + 1, "the next row of b"))
            return false;
        const char *end = scan_real(at, &rhs->values[i]);
        if (!end || !ends_word(*end))
            return refuse_word(source, at, "a number");
    }
    return rhs->values != NULL;
}
