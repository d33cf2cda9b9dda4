#include "common.h"

enum { HEADER = 16 }; /* bytes before each block, which point to the block before it */

void *ssr_take(Pool *pool, size_t count, size_t size) {
    void **block = count < INT32_MAX / size ? malloc(HEADER + count * size) : NULL;
    if (!block) {
        pool->has_failed = true;
        return NULL;
    }
    *block = pool->last;
    pool->last = block;
    return (char *)block + HEADER;
}

void ssr_release(Pool *pool) {
    void **block = pool->last;
    *pool = (Pool){0}; /* first, since the pool may lie in one of its own blocks */
    while (block) {
        void **before = *block;
        free(block);
        block = before;
    }
}

/* Hoare's method. The C library's sort may allocate memory. */
float ssr_select(float *values, int count, int rank) {
    for (int low = 0, high = count - 1; low < high;) {
        float pivot = values[rank];
        int i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot) i++;
            while (pivot < values[j]) j--;
            if (i <= j) {
                float swapped = values[i];
                values[i++] = values[j];
                values[j--] = swapped;
            }
        }
        if (j < rank) low = i;
        if (rank < i) high = j;
    }
    return values[rank];
}

double ssr_percentile(float *values, int count, double percent) {
    double place = (count - 1) * percent / 100;
    int rank = (int)place;
    double below = ssr_select(values, count, rank), above = ssr_select(values, count, MIN(rank + 1, count - 1));
    return below + (above - below) * (place - rank);
}

double ssr_log_add(double a, double b) {
    return a == b ? a + log(2) : MAX(a, b) + log1p(exp(-fabs(a - b)));
}

double ssr_mean(const float *values, int count) {
    double sums[4] = {0};
    int i = 0;
    for (; i + 4 <= count; i += 4)
        for (int k = 0; k < 4; k++) sums[k] += values[i + k];
    for (; i < count; i++) sums[0] += values[i];
    return (sums[0] + sums[1] + sums[2] + sums[3]) / MAX(count, 1);
}

bool ssr_is_constant(const float *values, int count) {
    for (int i = 1; i < count; i++)
        if (values[i] != values[0]) return false;
    return true;
}

bool ssr_is_text_of(const char *text, const char *const *words, int count) {
    for (int i = 0; i < count; i++) {
        size_t length = strlen(words[i]);
        if ((i && *text++ != ' ') || strncmp(text, words[i], length) != 0) return false;
        text += length;
    }
    return !*text;
}
