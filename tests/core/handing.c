/* A program as a user would write it. It hears 16-bit samples at 8 kHz on standard input with the model of its first
 * argument. From inside its handler it hands the stream the grammar of its second. The third is another model's. */
#include <assert.h>
#include <stdio.h>

#include "stressasr.h"

static ssr_grammar *later;

static void on_command(const ssr_command *command, void *stream) {
    assert(ssr_stream_set_grammar(stream, later) == SSR_OK);
    printf("%s: %s\n", command->text, command->slot_count ? command->slots[0].text : "");
}

static ssr_status open_grammar(const ssr_model *model, const char *path) {
    static double bytes[1 << 23];
    FILE *file = fopen(path, "rb");
    if (!file) return SSR_CANNOT_READ;
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    return ssr_grammar_open(model, bytes, size, &later);
}

int main(int count, char **words) {
    static int16_t samples[1 << 18];
    size_t length = fread(samples, sizeof *samples, 1 << 18, stdin);
    ssr_model *model;
    ssr_runner *runner;
    ssr_stream *stream;
    if (count != 4 || ssr_model_open_file("missing", &model) != SSR_CANNOT_READ) return 1;
    if (ssr_model_open_file(words[1], &model) || ssr_runner_new(model, &runner)) return 1;
    if (open_grammar(model, words[3]) != SSR_OTHER_MODEL || open_grammar(model, words[2])) return 1;
    if (ssr_stream_new(model, 8000, NULL, &stream)) return 1;
    ssr_runner_listen_int16(runner, stream, samples, length, on_command, stream);
    ssr_runner_finish(runner, stream, on_command, stream);
    ssr_stream_free(stream);
    ssr_grammar_free(later);
    ssr_runner_free(runner);
    ssr_model_free(model);
    return 0;
}
