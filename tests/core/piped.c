/* Stands in for onnxruntime.c where there is no ONNX Runtime, as under an emulator. It asks for each network on
 * standard output, and reads the result from standard input. It also counts the core's calls of malloc, which must be
 * compiled under the name counted_malloc. */
#undef malloc
#include <stdio.h>
#include <stdlib.h>

#include "stressasr.h"

static size_t allocations;

void *counted_malloc(size_t size) {
    allocations++;
    return malloc(size);
}

ssr_status ssr_runner_new(const ssr_model *model, ssr_runner **runner) {
    (void)model, *runner = NULL;
    return SSR_OK;
}

void ssr_runner_free(ssr_runner *runner) {
    (void)runner;
}

static bool run(const ssr_request *r) {
    size_t size = (size_t)r->output.rows * r->output.columns;
    printf("%d %d\n", r->network, r->input_count);
    for (const ssr_matrix *input = r->inputs; input < r->inputs + r->input_count; input++) {
        printf("%s %d %d\n", input->name, input->rows, input->columns);
        fwrite(input->values, sizeof(float), (size_t)input->rows * input->columns, stdout);
    }
    fflush(stdout);
    return fread(r->output.values, sizeof(float), size, stdin) == size;
}

ssr_status ssr_runner_listen(const ssr_runner *runner, ssr_stream *stream, const float *samples, size_t count,
                             ssr_handler *handler, void *context) {
    size_t done = 0, before = allocations;
    (void)runner;
    do {
        if (count) done += ssr_stream_push(stream, samples + done, count - done);
        for (ssr_event event; (event = ssr_stream_next(stream)) != SSR_IDLE;) {
            if (allocations != before) return SSR_NO_MEMORY;
            if (event == SSR_RUN && !run(ssr_stream_request(stream))) return SSR_RUNTIME_FAILED;
            if (event == SSR_COMMAND) handler(ssr_stream_command(stream), context), before = allocations;
        }
    } while (done < count);
    return allocations == before && before ? SSR_OK : SSR_NO_MEMORY;
}

ssr_status ssr_runner_finish(const ssr_runner *runner, ssr_stream *stream, ssr_handler *handler, void *context) {
    ssr_stream_end(stream);
    return ssr_runner_listen(runner, stream, NULL, 0, handler, context);
}
