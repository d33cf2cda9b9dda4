/* A program as a user would write it: it hears raw floats at 8 kHz on standard input, and changes to the grammar
 * `second` from inside its handler. Its two streams share a model and a runner, and take the audio in unlike blocks. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "stressasr.h"

static void on_command(const ssr_command *command, void *stream) {
    printf("%s %g\n", command->text, command->slot_count ? command->slots[0].number : -1);
    assert(ssr_stream_use(stream, "third") == SSR_NO_SUCH_GRAMMAR && ssr_stream_use(stream, "second") == SSR_OK);
}

int main(int count, char **words) {
    static float samples[1 << 18];
    static double bytes[1 << 23];
    FILE *file = fopen(words[count - 1], "rb");
    if (!file) return 1;
    size_t length = fread(samples, sizeof *samples, 1 << 18, stdin), size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    ssr_model *model;
    ssr_runner *runner;
    ssr_stream *streams[2];
    if (ssr_model_open(bytes, size, &model) || ssr_runner_new(model, &runner)) return 1;
    if (ssr_stream_new(model, 999, NULL, streams) != SSR_BAD_ARGUMENT) return 1;
    if (ssr_stream_new(model, 8000, NULL, streams) || ssr_stream_new(model, 8000, NULL, streams + 1)) return 1;
    for (size_t i = 0; i < length; i++) ssr_runner_listen(runner, streams[0], samples + i, 1, on_command, streams[0]);
    ssr_runner_listen(runner, streams[1], samples, length, on_command, streams[1]);
    for (int i = 0; i < 2; i++)
        ssr_runner_finish(runner, streams[i], on_command, streams[i]), ssr_stream_free(streams[i]);
    ssr_runner_free(runner), ssr_model_free(model);
    return 0;
}
