/* Prints the bytes that a stream of a model takes. The core's malloc must be compiled under the name counted_malloc. */
#undef malloc
#include <stdio.h>
#include <stdlib.h>

#include "stressasr.h"

static size_t total;

void *counted_malloc(size_t size) {
    total += size;
    return malloc(size);
}

int main(int count, char **words) {
    for (int i = 1; i < count; i++) {
        ssr_model *model;
        ssr_stream *stream;
        if (ssr_model_open_file(words[i], &model) != SSR_OK) return 1;
        total = 0;
        if (ssr_stream_new(model, 16000, NULL, &stream) != SSR_OK) return 1;
        printf("%zu\n", total);
        ssr_stream_free(stream);
        ssr_model_free(model);
    }
    return 0;
}
