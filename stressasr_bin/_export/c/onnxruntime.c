/* Runs a model's networks with ONNX Runtime. This is the only file that needs it. */
#define _POSIX_C_SOURCE 200809L

#include <onnxruntime_c_api.h>
#include <stdio.h>
#include <stdlib.h>

#include "stressasr.h"

struct ssr_runner {
    const OrtApi *api;
    OrtEnv *environment;
    OrtMemoryInfo *memory;
    OrtAllocator *allocator;
    OrtSession *sessions[SSR_NETWORKS];
    char *outputs[SSR_NETWORKS]; /* their names */
};

static bool is_done(const ssr_runner *r, OrtStatus *status) {
    if (!status) return true;
    fprintf(stderr, "ONNX Runtime: %s\n", r->api->GetErrorMessage(status));
    r->api->ReleaseStatus(status);
    return false;
}

static bool start(ssr_runner *r, const ssr_model *model) {
    const OrtApi *api = r->api;
    OrtSessionOptions *options = NULL;
    bool is_well = is_done(r, api->CreateEnv(ORT_LOGGING_LEVEL_ERROR, "stressasr", &r->environment)) &&
                   is_done(r, api->DisableTelemetryEvents(r->environment)) &&
                   is_done(r, api->CreateCpuMemoryInfo(OrtDeviceAllocator, OrtMemTypeDefault, &r->memory)) &&
                   is_done(r, api->GetAllocatorWithDefaultOptions(&r->allocator)) &&
                   is_done(r, api->CreateSessionOptions(&options)) &&
                   is_done(r, api->SetIntraOpNumThreads(options, 1)) &&
                   is_done(r, api->SetInterOpNumThreads(options, 1)) &&
                   is_done(r, api->DisableCpuMemArena(options)) && /* which would keep each network's peak */
                   is_done(r, api->DisableMemPattern(options));    /* or it would keep a plan for every length */
    for (int i = 0; is_well && i < SSR_NETWORKS; i++) {
        size_t size;
        const void *graph = ssr_model_network(model, (ssr_network)i, &size);
        if (!graph) continue;
        is_well = is_done(r, api->CreateSessionFromArray(r->environment, graph, size, options, r->sessions + i)) &&
                  is_done(r, api->SessionGetOutputName(r->sessions[i], 0, r->allocator, r->outputs + i));
    }
    api->ReleaseSessionOptions(options);
    return is_well;
}

ssr_status ssr_runner_new(const ssr_model *model, ssr_runner **runner) {
    if (!model || !runner) return SSR_BAD_ARGUMENT;
#ifdef _WIN32
    _putenv_s("ORT_DISABLE_TELEMETRY", "1");
#else
    setenv("ORT_DISABLE_TELEMETRY", "1", 1); /* it counts only if it is set before ONNX Runtime starts */
#endif
    ssr_runner *r = *runner = calloc(1, sizeof *r);
    if (!r) return SSR_NO_MEMORY;
    r->api = OrtGetApiBase()->GetApi(ORT_API_VERSION);
    if (r->api && start(r, model)) return SSR_OK;
    ssr_runner_free(r);
    *runner = NULL;
    return SSR_RUNTIME_FAILED;
}

void ssr_runner_free(ssr_runner *r) {
    if (r && r->api) {
        for (int i = 0; i < SSR_NETWORKS; i++) {
            if (r->outputs[i]) r->allocator->Free(r->allocator, r->outputs[i]);
            r->api->ReleaseSession(r->sessions[i]);
        }
        r->api->ReleaseMemoryInfo(r->memory);
        r->api->ReleaseEnv(r->environment);
    }
    free(r);
}

static bool wrap(const ssr_runner *r, const ssr_matrix *matrix, OrtValue **tensor) {
    int64_t shape[] = {matrix->rows, matrix->columns};
    size_t size = sizeof(float) * (size_t)matrix->rows * (size_t)matrix->columns;
    return is_done(r, r->api->CreateTensorWithDataAsOrtValue(r->memory, matrix->values, size, shape, 2,
                                                             ONNX_TENSOR_ELEMENT_DATA_TYPE_FLOAT, tensor));
}

/* The network writes straight into the stream's memory. ONNX Runtime fails if its output has another shape. */
static bool run(const ssr_runner *r, const ssr_request *request) {
    OrtValue *inputs[2] = {NULL, NULL}, *output = NULL;
    const char *names[2] = {NULL, NULL}, *output_name = r->outputs[request->network];
    bool is_well = output_name && wrap(r, &request->output, &output);
    for (int i = 0; is_well && i < request->input_count; i++) {
        names[i] = request->inputs[i].name;
        is_well = wrap(r, request->inputs + i, inputs + i);
    }
    is_well =
        is_well && is_done(r, r->api->Run(r->sessions[request->network], NULL, names, (const OrtValue *const *)inputs,
                                          (size_t)request->input_count, &output_name, 1, &output));
    r->api->ReleaseValue(inputs[0]);
    r->api->ReleaseValue(inputs[1]);
    r->api->ReleaseValue(output);
    return is_well;
}

static ssr_status drain(const ssr_runner *r, ssr_stream *stream, ssr_handler *handler, void *context) {
    for (ssr_event event; (event = ssr_stream_next(stream)) != SSR_IDLE;) {
        if (event == SSR_COMMAND) handler(ssr_stream_command(stream), context);
        else if (!run(r, ssr_stream_request(stream))) return SSR_RUNTIME_FAILED;
    }
    return SSR_OK;
}

ssr_status ssr_runner_listen(const ssr_runner *r, ssr_stream *stream, const float *samples, size_t count,
                             ssr_handler *handler, void *context) {
    ssr_status status = SSR_OK;
    for (size_t done = 0; done < count && status == SSR_OK;) {
        done += ssr_stream_push(stream, samples + done, count - done);
        status = drain(r, stream, handler, context);
    }
    return status;
}

ssr_status ssr_runner_listen_int16(const ssr_runner *r, ssr_stream *stream, const int16_t *samples, size_t count,
                                   ssr_handler *handler, void *context) {
    ssr_status status = SSR_OK;
    for (size_t done = 0; done < count && status == SSR_OK;) {
        done += ssr_stream_push_int16(stream, samples + done, count - done);
        status = drain(r, stream, handler, context);
    }
    return status;
}

ssr_status ssr_runner_finish(const ssr_runner *r, ssr_stream *stream, ssr_handler *handler, void *context) {
    ssr_stream_end(stream);
    return drain(r, stream, handler, context);
}
