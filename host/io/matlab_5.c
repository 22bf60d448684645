/* MATLAB's version 5: data elements, each a tag with a type and a size, and then its bytes. A
 * variable is an array element, perhaps compressed, whose own elements are its flags, dimensions
 * and name, and then its values or further arrays.
 *
 * matio is not used for these. It allocates whatever a header claims, unpacks all fields of a
 * struct to list them, skips the checksums, and stops at the first class that it does not know. */
#include "io/matlab_versions.h"

#include "base/integers.h"
#include "base/memory.h"
#include "io/matlab_array.h"
#include "io/unpack.h"

enum { TAG = 8 };
enum element_type { INT32 = 5, UINT32 = 6, ARRAY = 14, COMPRESSED = 15 };
enum array_class { STRUCT = 2, SPARSE = 5, DOUBLE = 6, UINT64 = 15, OPAQUE = 17 };
enum array_flag { LOGICAL = 0x200, COMPLEX = 0x800 };

/* An unused variable of up to this size is still unpacked to its checksum, which vouches for its
 * name. It is also the most that a struct's field names may take. */
enum { SMALL_BYTES = 1 << 24 };

/* Passes through the bytes of one variable, with no memory for those that it skips. */
struct reader {
    const struct source *source;
    struct number_type word;
    const char *variable;      /* its tag in the file */
    struct inflater *inflater; /* NULL if it is not compressed */
    size_t position, end;
};

struct element {
    uint64_t type;
    size_t size;
    size_t next; /* the position after its padding */
};

static bool refuse_layout(const struct reader *r)
{
    char cause[128];
    snprintf(cause, sizeof cause,
             "the sizes of the MATLAB variable at byte %td do not fit its bytes",
             r->variable - r->source->bytes);
    return refuse_damage(r->source, cause);
}

/* `to` may be NULL. */
static bool take_bytes(struct reader *r, void *to, size_t count)
{
    if (count > r->end - r->position)
        return refuse_layout(r);
    if (!r->inflater && to)
        memcpy(to, r->variable + r->position, count);
    r->position += count;
    return !r->inflater || inflater_read(r->inflater, to, count);
}

static bool skip_to(struct reader *r, size_t position)
{
    return take_bytes(r, NULL, position - r->position);
}

/* Of an element that must lie before `end`. One of up to 4 bytes may share its tag's 8. */
static bool take_tag(struct reader *r, size_t end, struct element *e)
{
    char word[4];
    *e = (struct element){0};
    if (r->position + TAG > end)
        return refuse_layout(r);
    if (!take_bytes(r, word, sizeof word))
        return false;
    const uint64_t first = bits_at(word, r->word, 0);
    *e = (struct element){first & 0xffff, first >> 16, r->position + 4};
    if (e->size > 0)
        return e->size <= 4 || refuse_layout(r);
    if (!take_bytes(r, word, sizeof word))
        return false;
    e->size = bits_at(word, r->word, 0);
    e->next = (size_t)smaller((int64_t)r->position + round_up((int64_t)e->size, 8), (int64_t)end);
    return e->size <= end - r->position || refuse_layout(r);
}

/* Keeps as much of the element as there is room for. */
static bool take_element(struct reader *r, size_t end, struct element *e, void *to, size_t room)
{
    return take_tag(r, end, e) && take_bytes(r, to, e->size < room ? e->size : room) &&
           skip_to(r, e->next);
}

/* Stops after the tag of the array. `bytes` receives what the variable takes in the file. Close the
 * reader after a failure too. */
static bool reader_open(const struct source *source, const char *variable, struct reader *r,
                        size_t *bytes)
{
    const struct number_type word = {'u', 4, source->bytes[MATLAB_HEADER - 2] == 'M'};
    const size_t left = source->size - (size_t)(variable - source->bytes);
    struct element e;
    *r = (struct reader){source, word, variable, .end = left};
    if (!take_tag(r, left, &e))
        return false;
    *bytes = e.type == COMPRESSED ? r->position + e.size : e.next;
    if (e.type == COMPRESSED) {
        r->inflater = inflater_open(source, variable + r->position, e.size);
        r->position = 0;
        r->end = TAG + (size_t)UINT32_MAX;
        if (!r->inflater || !take_tag(r, r->end, &e))
            return false;
    }
    r->end = r->position + e.size;
    return e.type == ARRAY || refuse_layout(r);
}

/* Its flags, dimensions and name. */
static bool take_array_header(struct reader *r, size_t end, struct variable *v)
{
    char flags[8] = "";
    char dimensions[8] = "";
    char name[NAME_SIZE] = "";
    struct element e;
    struct element shape = {0};
    if (!take_element(r, end, &e, flags, sizeof flags))
        return false;
    if (e.type != UINT32 || e.size != sizeof flags)
        return refuse_layout(r);
    const uint64_t bits = bits_at(flags, r->word, 0);
    const uint64_t class = bits & 0xff;
    if (class != OPAQUE &&
        !(take_element(r, end, &shape, dimensions, sizeof dimensions) &&
          (((shape.type == INT32 || shape.type == UINT32) && shape.size >= 8) || refuse_layout(r))))
        return false;
    if (!take_element(r, end, &e, name, sizeof name))
        return false;
    if (v->depth == 0)
        memcpy(v->name, variable_named(NULL, name, sizeof name).name, NAME_SIZE);
    v->rows = whole_at(dimensions, r->word, 0);
    v->columns = whole_at(dimensions, r->word, 1);
    v->is_complex = bits & COMPLEX;
    if (class == STRUCT)
        v->kind = STRUCT_VARIABLE;
    else if (class >= SPARSE && class <= UINT64 && !(bits & LOGICAL) && shape.size == 8)
        v->kind = class == SPARSE ? SPARSE_VARIABLE : DENSE_VARIABLE;
    return true;
}

static bool list_array(struct catalog *catalog, struct reader *r, size_t end, struct variable v);

/* A struct has the length of a field's name, all names padded to it, and then the fields. */
static bool list_fields(struct catalog *catalog, struct reader *r, size_t end,
                        const struct variable *parent)
{
    char word[4] = "";
    struct element e;
    if (!take_element(r, end, &e, word, sizeof word) || !take_tag(r, end, &e))
        return false;
    const size_t length = bits_at(word, r->word, 0);
    const size_t fields = length ? e.size / length : 0;
    if (e.size > SMALL_BYTES)
        return refuse_layout(r);
    char *names = allocate((int64_t)e.size, 1, r->source->failure);
    bool ok = names && take_bytes(r, names, e.size);
    for (size_t k = 0; ok && k < fields && r->position < end; k++) {
        if (e.next == end) /* an array of structs may be empty in a third dimension */
            break;
        ok = skip_to(r, e.next) && take_tag(r, end, &e) && (e.type == ARRAY || refuse_layout(r)) &&
             list_array(catalog, r, r->position + e.size,
                        variable_named(parent, names + k * length, length));
    }
    free(names);
    return ok;
}

static bool list_array(struct catalog *catalog, struct reader *r, size_t end, struct variable v)
{
    if (r->position == end) /* [] */
        v.kind = DENSE_VARIABLE;
    else if (!take_array_header(r, end, &v))
        return false;
    if (!v.name[0]) /* the data of MATLAB's own objects */
        return true;
    v.place = r->variable;
    v.offset = r->position;
    v.size = end - r->position;
    return catalog_add(catalog, &v) &&
           (v.kind != STRUCT_VARIABLE || v.rows == 0 || v.columns == 0 || v.depth == MOST_DEPTH ||
            list_fields(catalog, r, end, &v));
}

/* From bytes in memory. MATLAB stores numbers in the narrowest type that holds them. */
static bool take_numbers(struct reader *r, struct numbers *numbers)
{
    static const struct number_type types[] = {
        [1] = {'i', 1}, [2] = {'u', 1}, [3] = {'i', 2}, [4] = {'u', 2},  [5] = {'i', 4},
        [6] = {'u', 4}, [7] = {'f', 4}, [9] = {'f', 8}, [12] = {'i', 8}, [13] = {'u', 8}};
    struct element e;
    if (!take_tag(r, r->end, &e) || e.type >= sizeof types / sizeof *types || !types[e.type].size)
        return false;
    *numbers = (struct numbers){r->variable + r->position, types[e.type],
                                (int64_t)e.size / types[e.type].size};
    numbers->type.big_endian = r->word.big_endian;
    return skip_to(r, e.next);
}

/* `bytes` are the elements after the variable's name. */
static bool decode(const struct reader *outer, const struct variable *v, const char *bytes,
                   struct contents *c)
{
    struct failure unheard = {0}; /* it would give a position in `bytes`, not in the file */
    const struct source part = {outer->source->name, (char *)bytes, v->size, .failure = &unheard};
    struct reader r = {&part, outer->word, bytes, .end = v->size};
    struct stored_array a = {0};
    const bool fits =
        (v->kind == DENSE_VARIABLE || (take_numbers(&r, &a.rows) && take_numbers(&r, &a.starts) &&
                                       a.rows.type.kind != 'f' && a.starts.type.kind != 'f')) &&
        take_numbers(&r, &a.real) && (!v->is_complex || take_numbers(&r, &a.imaginary)) &&
        r.position == r.end;
    return fits ? matlab_take_contents(outer->source, v, &a, c) : refuse_variable(outer->source, v);
}

static bool load(const struct catalog *catalog, const struct variable *v, struct contents *c)
{
    struct reader r;
    size_t bytes = 0;
    char *unpacked = NULL;
    bool ok = reader_open(catalog->source, v->place, &r, &bytes) && skip_to(&r, v->offset);
    if (ok && r.inflater) {
        unpacked = check_expansion(catalog->source, v->size)
                       ? allocate((int64_t)v->size, 1, catalog->source->failure)
                       : NULL;
        ok = unpacked && take_bytes(&r, unpacked, v->size) && inflater_finish(r.inflater);
    }
    ok = ok && decode(&r, v, unpacked ? unpacked : r.variable + v->offset, c);
    inflater_close(r.inflater);
    free(unpacked);
    return ok;
}

bool matlab_5_list(struct catalog *catalog)
{
    bool ok = true;
    catalog->load = load;
    for (size_t at = MATLAB_HEADER, bytes = 0; ok && at < catalog->source->size; at += bytes) {
        struct reader r;
        ok = reader_open(catalog->source, catalog->source->bytes + at, &r, &bytes) &&
             list_array(catalog, &r, r.end, (struct variable){0}) &&
             (!r.inflater || r.end > SMALL_BYTES || inflater_finish(r.inflater));
        inflater_close(r.inflater);
    }
    return ok;
}
