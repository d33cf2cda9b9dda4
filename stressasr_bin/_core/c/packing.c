#include "packing.h"

enum { MAGIC_SIZE = 16, VERSION = 1, MOST_WORDS_PACKED = 1 << 26 };

typedef struct {
    const unsigned char *at, *end;
    bool is_bad;
} Numbers;

/* On any fault it gives 0. */
static uint32_t next_number(Numbers *n, uint32_t most) {
    uint64_t value = 0;
    for (int shift = 0; shift < 35 && n->at < n->end; shift += 7) {
        value |= (uint64_t)(*n->at & 127) << shift;
        if (*n->at++ < 128 && value <= most) return (uint32_t)value;
        if (value > most) break;
    }
    n->is_bad = true;
    return 0;
}

bool ssr_is_packed(const void *bytes, size_t size) {
    return size >= MAGIC_SIZE && !memcmp(bytes, "stressasr words\n", MAGIC_SIZE);
}

static void read_differences(Numbers *n, uint32_t *words, uint32_t count) {
    for (uint32_t done = 0; done < count && !n->is_bad;) {
        for (uint32_t left = next_number(n, count - done); left && !n->is_bad; left--) {
            uint32_t value = next_number(n, UINT32_MAX);
            words[done++] = value & 1 ? ~(value >> 1) : value >> 1;
        }
        uint32_t left = next_number(n, count - done), back = next_number(n, done);
        n->is_bad |= left && !back;
        for (; left && !n->is_bad; left--, done++) words[done] = words[done - back];
    }
}

ssr_status ssr_unpack(Pool *pool, const void **bytes, size_t *size) {
    const unsigned char *file = *bytes;
    Numbers n = {file + MAGIC_SIZE, file + *size, false};
    uint32_t *words, version = next_number(&n, UINT32_MAX);
    if (version > VERSION) return SSR_NEWER_GRAMMAR;
    uint32_t count = next_number(&n, MOST_WORDS_PACKED);
    if (!version || !count) return SSR_BAD_GRAMMAR;
    if (!TAKE(pool, words, count)) return SSR_NO_MEMORY;
    read_differences(&n, words, count);
    if (n.is_bad || n.at != n.end) return SSR_BAD_GRAMMAR;
    for (uint32_t i = 1; i < count; i++) words[i] += words[i - 1];
    *bytes = words;
    *size = (size_t)count * sizeof *words;
    return SSR_OK;
}
