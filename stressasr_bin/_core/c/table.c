#include "table.h"

enum { BYTES = 1, INTS, FLOATS, DOUBLES };
enum { MAGIC_SIZE = 16, SUMMED_FROM = 24, HEADER_SIZE = 32, ENTRY_SIZE = 64 };
#define LARGEST 1e30 /* of any number, so that sums of them stay finite */

static uint32_t number_at(const unsigned char *bytes) {
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

/* As in zlib, eight bytes at a time. */
static uint32_t crc32_of(const unsigned char *bytes, size_t size) {
    uint32_t tables[8][256], sum = UINT32_MAX;
    for (uint32_t i = 0; i < 256; i++) {
        uint32_t value = i;
        for (int bit = 1; bit <= 64; bit++) {
            value = value >> 1 ^ (value & 1 ? 0xEDB88320 : 0);
            if (bit % 8 == 0) tables[bit / 8 - 1][i] = value;
        }
    }
    for (; size >= 8; size -= 8, bytes += 8) {
        uint32_t low = sum ^ number_at(bytes), high = number_at(bytes + 4);
        sum = tables[7][low & 255] ^ tables[6][low >> 8 & 255] ^ tables[5][low >> 16 & 255] ^ tables[4][low >> 24] ^
              tables[3][high & 255] ^ tables[2][high >> 8 & 255] ^ tables[1][high >> 16 & 255] ^ tables[0][high >> 24];
    }
    for (; size; size--) sum = tables[0][(sum ^ *bytes++) & 255] ^ sum >> 8;
    return ~sum;
}

ssr_status ssr_table_open(Table *table, const void *bytes, size_t size, bool checks_sum, bool *is_bad) {
    const unsigned char *file = bytes;
    const uint32_t one = 1;
    if (!size || memcmp(file, "stressasr core\n", MIN(size, MAGIC_SIZE)) != 0) return SSR_NOT_A_MODEL;
    if ((uintptr_t)file % 8 || !*(const unsigned char *)&one) return SSR_BAD_ARGUMENT;
    if (size < HEADER_SIZE) return SSR_TRUNCATED_MODEL;
    uint32_t version = number_at(file + MAGIC_SIZE);
    if (!version || version > SSR_FORMAT_VERSION) return version ? SSR_NEWER_MODEL : SSR_DAMAGED_MODEL;
    *table = (Table){.bytes = file, .size = number_at(file + 24), .count = number_at(file + 28), .is_bad = is_bad};
    *is_bad = false;
    if (size != table->size) return size < table->size ? SSR_TRUNCATED_MODEL : SSR_DAMAGED_MODEL;
    if (size > INT32_MAX || table->count > (size - HEADER_SIZE) / ENTRY_SIZE) return SSR_DAMAGED_MODEL;
    if (checks_sum && crc32_of(file + SUMMED_FROM, size - SUMMED_FROM) != number_at(file + 20))
        return SSR_DAMAGED_MODEL;
    return SSR_OK;
}

static void append(char *name, const char *text) {
    size_t length = strlen(name);
    while (*text && length < NAME_SIZE - 1) name[length++] = *text++;
    name[length] = 0;
}

Table ssr_within(const Table *table, const char *name, int number) {
    Table inner = *table;
    char figures[16], *start = figures + sizeof figures - 1;
    *start = 0;
    *--start = '.';
    if (number != NONE) {
        do *--start = (char)('0' + number % 10);
        while (number /= 10);
        *--start = '.';
    }
    append(inner.prefix, name);
    append(inner.prefix, start);
    return inner;
}

bool ssr_require(const Table *table, bool condition) {
    if (!condition) *table->is_bad = true;
    return !*table->is_bad;
}

/* On any fault it gives an empty array. */
static const void *array(const Table *table, const char *name, uint32_t type, int64_t wanted, int *count) {
    char whole[NAME_SIZE] = "";
    append(whole, table->prefix);
    append(whole, name);
    *count = 0;
    for (uint32_t low = 0, high = table->count; low < high;) {
        uint32_t middle = (low + high) / 2;
        const unsigned char *entry = table->bytes + HEADER_SIZE + (size_t)middle * ENTRY_SIZE;
        int order = memcmp(whole, entry, NAME_SIZE);
        if (order < 0) high = middle;
        if (order > 0) low = middle + 1;
        if (order) continue;
        uint64_t offset = number_at(entry + NAME_SIZE + 4), items = number_at(entry + NAME_SIZE + 8);
        uint64_t end = offset + items * (type == BYTES ? 1 : type == DOUBLES ? 8 : 4);
        bool is_whole = number_at(entry + NAME_SIZE) == type && offset % 8 == 0 && end <= table->size;
        if (!ssr_require(table, is_whole && (wanted == ANY || (int64_t)items == wanted))) return table->bytes;
        *count = (int)items;
        return table->bytes + offset;
    }
    ssr_require(table, wanted == ANY || !wanted);
    return table->bytes;
}

const void *ssr_bytes(const Table *table, const char *name, size_t *size) {
    int count;
    const void *bytes = array(table, name, BYTES, ANY, &count);
    *size = (size_t)count;
    return bytes;
}

Ints ssr_ints(const Table *table, const char *name, int64_t count, int low, int end) {
    Ints found;
    found.at = array(table, name, INTS, count, &found.count);
    for (int i = 0; i < found.count; i++)
        if (!ssr_require(table, low <= found.at[i] && found.at[i] < end)) found.count = 0;
    return found;
}

Floats ssr_floats(const Table *table, const char *name, int64_t count) {
    Floats found;
    found.at = array(table, name, FLOATS, count, &found.count);
    for (int i = 0; i < found.count; i++) ssr_require(table, fabsf(found.at[i]) <= LARGEST);
    return found;
}

const double *ssr_doubles(const Table *table, const char *name, int64_t count) {
    int found;
    const double *values = array(table, name, DOUBLES, count, &found);
    for (int i = 0; i < found; i++) ssr_require(table, fabs(values[i]) <= LARGEST);
    return values;
}

Ints ssr_offsets(const Table *table, const char *name, int64_t count, int end) {
    Ints found = ssr_ints(table, name, count == ANY ? ANY : count + 1, 0, end + 1);
    for (int i = 0; i < found.count; i++) ssr_require(table, i ? found.at[i] >= found.at[i - 1] : !found.at[i]);
    ssr_require(table, found.count && found.at[found.count - 1] == end);
    return found;
}

Lists ssr_lists(const Table *table, const char *name, int64_t count, int end) {
    Table own = ssr_within(table, name, NONE);
    Ints items = ssr_ints(&own, "items", ANY, 0, end), first = ssr_offsets(&own, "first", count, items.count);
    return (Lists){first.at, items.at, *table->is_bad ? 0 : first.count - 1};
}

Strings ssr_strings(const Table *table, const char *name, int64_t count) {
    Table own = ssr_within(table, name, NONE);
    size_t size;
    const char *text = ssr_bytes(&own, "text", &size);
    Ints first = ssr_ints(&own, "first", count, 0, (int)size);
    return (Strings){first.at, text, ssr_require(table, !size || !text[size - 1]) ? first.count : 0};
}

double ssr_real(const Table *table, const char *name, double low, double high) {
    const double *value = ssr_doubles(table, name, 1);
    return !*table->is_bad && ssr_require(table, low <= *value && *value <= high) ? *value : low;
}

int ssr_int(const Table *table, const char *name, int low, int high) {
    return (int)ssr_real(table, name, low, high);
}

int ssr_find(Strings sorted, const char *text) {
    for (int low = 0, high = sorted.count; low < high;) {
        int middle = (low + high) / 2, order = strcmp(text, ssr_string(sorted, middle));
        if (!order) return middle;
        if (order < 0) high = middle;
        if (order > 0) low = middle + 1;
    }
    return NONE;
}

int ssr_optional(const Table *table, const char *name, int low, int high, int otherwise) {
    Ints found = ssr_ints(table, name, ANY, low, high + 1);
    return found.count ? found.at[0] : otherwise;
}
