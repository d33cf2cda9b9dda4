/* The only part of the core that does input. A system that has no files can leave it out. */
#include <stdio.h>

#include "stream.h"

static ssr_status read_whole(FILE *file, void **bytes, size_t *size) {
    if (fgetc(file) == EOF && ferror(file)) return SSR_CANNOT_READ; /* a folder opens, and fails only here */
    long length = fseek(file, 0, SEEK_END) ? -1 : ftell(file);
    if (length < 0 || fseek(file, 0, SEEK_SET)) return SSR_CANNOT_READ;
    if (!(*bytes = malloc((size_t)length + 1))) return SSR_NO_MEMORY;
    *size = fread(*bytes, 1, (size_t)length, file);
    return ferror(file) ? SSR_CANNOT_READ : SSR_OK;
}

static ssr_status read_file(const char *path, void **bytes, size_t *size) {
    FILE *file = fopen(path, "rb");
    if (!file) return SSR_CANNOT_READ;
    ssr_status status = read_whole(file, bytes, size);
    fclose(file);
    return status;
}

ssr_status ssr_model_open_file(const char *path, ssr_model **model) {
    if (model) *model = NULL;
    if (!path || !model) return SSR_BAD_ARGUMENT;
    void *bytes = NULL;
    size_t size = 0;
    ssr_status status = read_file(path, &bytes, &size);
    if (status == SSR_OK) status = ssr_model_open(bytes, size, model);
    if (status == SSR_OK) (*model)->own_bytes = bytes;
    else free(bytes);
    return status;
}

ssr_status ssr_grammar_open_file(const ssr_model *model, const char *path, ssr_grammar **grammar) {
    if (grammar) *grammar = NULL;
    if (!path || !grammar) return SSR_BAD_ARGUMENT;
    void *bytes = NULL;
    size_t size = 0;
    ssr_status status = read_file(path, &bytes, &size);
    if (status == SSR_OK) status = ssr_grammar_open(model, bytes, size, grammar);
    if (status == SSR_OK) (*grammar)->own_bytes = bytes;
    else free(bytes);
    return status;
}
