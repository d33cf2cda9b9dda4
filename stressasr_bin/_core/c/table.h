/* The named arrays of a model file. Nothing in it is trusted: each array is checked as it is looked up.
 *
 * All numbers are little-endian. A header of 32 bytes has the magic text, and then as 32-bit numbers the version, the
 * CRC-32 of all that follows it, the size of the file, and the number of arrays. For each array, in the order of their
 * names, come 48 bytes of name, and its type, its offset, its number of items and a zero. Each offset is a multiple
 * of 8.
 */
#ifndef SSR_TABLE_H
#define SSR_TABLE_H

#include "common.h"

enum { ANY = -1, NAME_SIZE = 48 };

typedef struct {
    const unsigned char *bytes;
    uint32_t size, count;
    char prefix[NAME_SIZE];
    bool *is_bad; /* set by the first array that is not as it must be. Look at it before you use one to index another */
} Table;

typedef struct {
    const int32_t *at;
    int count;
} Ints;

typedef struct {
    const float *at;
    int count;
} Floats;

/* List i is items[first[i]] up to items[first[i + 1]]. */
typedef struct {
    const int32_t *first, *items;
    int count;
} Lists;

typedef struct {
    const int32_t *first;
    const char *text;
    int count;
} Strings;

/* The checksum is left unchecked only for bytes that have never left the program's memory. */
ssr_status ssr_table_open(Table *table, const void *bytes, size_t size, bool checks_sum, bool *is_bad);

/* The arrays whose names start with "<name>.", or with "<name>.<number>." unless the number is NONE. */
Table ssr_within(const Table *table, const char *name, int number);

/* Each has `count` items, or ANY number. A missing array is an empty one. Integers lie from `low` up to, but not at,
 * `end`. Floats are finite. */
const void *ssr_bytes(const Table *table, const char *name, size_t *size);
Ints ssr_ints(const Table *table, const char *name, int64_t count, int low, int end);
Floats ssr_floats(const Table *table, const char *name, int64_t count);
const double *ssr_doubles(const Table *table, const char *name, int64_t count);
Ints ssr_offsets(const Table *table, const char *name, int64_t count,
                 int end); /* count + 1 that rise from 0 to `end` */
Lists ssr_lists(const Table *table, const char *name, int64_t count, int end);
Strings ssr_strings(const Table *table, const char *name, int64_t count);
int ssr_int(const Table *table, const char *name, int low, int high);
int ssr_optional(const Table *table, const char *name, int low, int high, int otherwise); /* for a later format's */
double ssr_real(const Table *table, const char *name, double low, double high);
bool ssr_require(const Table *table, bool condition); /* whether all is well so far */

static inline Ints ssr_list(Lists lists, int i) {
    return (Ints){lists.items + lists.first[i], lists.first[i + 1] - lists.first[i]};
}

static inline const char *ssr_string(Strings strings, int i) {
    return strings.text + strings.first[i];
}

/* Its place among sorted strings, or NONE. */
int ssr_find(Strings sorted, const char *text);

#endif
