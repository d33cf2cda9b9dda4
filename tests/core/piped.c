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

sa_status sa_runner_new(const sa_model *model, sa_runner **runner) {
    (void)model, *runner = NULL;
    return SA_OK;
}

void sa_runner_free(sa_runner *runner) {
    (void)runner;
}

static bool run(const sa_request *r) {
    size_t size = (size_t)r->output.rows * r->output.columns;
    printf("%d %d\n", r->network, r->input_count);
    for (const sa_matrix *input = r->inputs; input < r->inputs + r->input_count; input++) {
        printf("%s %d %d\n", input->name, input->rows, input->columns);
        fwrite(input->values, sizeof(float), (size_t)input->rows * input->columns, stdout);
    }
    fflush(stdout);
    return fread(r->output.values, sizeof(float), size, stdin) == size;
}

sa_status sa_runner_listen(const sa_runner *runner, sa_stream *stream, const float *samples, size_t count,
                           sa_handler *handler, void *context) {
    size_t done = 0, before = allocations;
    (void)runner;
    do {
        if (count) done += sa_stream_push(stream, samples + done, count - done);
        for (sa_event event; (event = sa_stream_next(stream)) != SA_IDLE;) {
            if (allocations != before) return SA_NO_MEMORY;
            if (event == SA_RUN && !run(sa_stream_request(stream))) return SA_RUNTIME_FAILED;
            if (event == SA_COMMAND) handler(sa_stream_command(stream), context), before = allocations;
        }
    } while (done < count);
    return allocations == before && before ? SA_OK : SA_NO_MEMORY;
}

sa_status sa_runner_finish(const sa_runner *runner, sa_stream *stream, sa_handler *handler, void *context) {
    sa_stream_end(stream);
    return sa_runner_listen(runner, stream, NULL, 0, handler, context);
}
