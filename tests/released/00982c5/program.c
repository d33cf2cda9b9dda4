/* A program written against the stressasr.h of this release, which uses all that the header offers. Do not bring it up
 * to date: it stands for our users' programs.
 *
 *     program model.bin <samples
 *
 * The samples are floats at 8 kHz. Each way of listening prints its name and what it heard, as a line of JSON. */
#undef NDEBUG
#include <assert.h>
#include <onnxruntime_c_api.h>
#include <stdio.h>
#include <stdlib.h>
#include <stressasr.h> /* in angle brackets, so that the compiler's options choose between the old one and today's */
#include <string.h>

/* Later releases may add to these, but not renumber them. */
_Static_assert(SSR_FORMAT_VERSION >= 1, "the format");
_Static_assert(SSR_OK == 0 && SSR_NOT_A_MODEL == 1 && SSR_NEWER_MODEL == 2 && SSR_TRUNCATED_MODEL == 3 &&
                   SSR_DAMAGED_MODEL == 4 && SSR_NO_MEMORY == 5 && SSR_BAD_ARGUMENT == 6 && SSR_NO_SUCH_GRAMMAR == 7 &&
                   SSR_BUSY == 8 && SSR_RUNTIME_FAILED == 9,
               "ssr_status");
_Static_assert(SSR_TEXT == 0 && SSR_INTEGER == 1 && SSR_REAL == 2 && SSR_BOOLEAN == 3, "ssr_slot_kind");
_Static_assert(SSR_ENCODER == 0 && SSR_SCORER == 1 && SSR_SCOUT == 2 && SSR_LOSSES == 3 && SSR_READER == 4 &&
                   SSR_NETWORKS >= 5,
               "ssr_network");
_Static_assert(SSR_IDLE == 0 && SSR_RUN == 1 && SSR_COMMAND == 2, "ssr_event");

enum { RATE = 8000, MOST_BYTES = 1 << 20, MOST_SAMPLES = 1 << 16, BLOCK = 333, VERSION_BYTE = 17 };

static float samples[MOST_SAMPLES];
static size_t sample_count;

/* ---- Printing ---- */

static void print_text(const char *name, const char *text) {
    if (text) printf("\"%s\": \"%s\", ", name, text);
    else printf("\"%s\": null, ", name);
}

static void print_slot(const ssr_slot *slot) {
    ssr_slot_kind kind = slot->kind;
    assert(kind == SSR_TEXT ? slot->number == 0 : kind == SSR_BOOLEAN || slot->number == atof(slot->text));
    printf("\"%s\": ", slot->name);
    switch (kind) {
    case SSR_TEXT: printf("\"%s\"", slot->text); break;
    case SSR_INTEGER: printf("%.0f", slot->number); break;
    case SSR_REAL: printf("%f", slot->number); break;
    case SSR_BOOLEAN: printf(slot->number ? "true" : "false"); break;
    }
}

/* The context counts the commands of the line. */
static void print_command(const ssr_command *command, void *context) {
    int *count = context;
    printf((*count)++ ? ", {" : "{");
    print_text("text", command->text);
    print_text("style", command->style);
    print_text("intent", command->intent);
    print_text("rejected", command->rejected);
    printf("\"start\": %f, \"end\": %f, ", command->start, command->end);
    printf("\"confidence\": %f, \"level\": %f, \"words\": [", command->confidence, command->level);
    for (int i = 0; i < command->word_count; i++) {
        const ssr_word *word = command->words + i;
        printf("%s{\"word\": \"%s\", \"start\": %f, \"end\": %f}", i ? ", " : "", word->text, word->start, word->end);
    }
    printf("], \"slots\": {");
    for (int i = 0; i < command->slot_count; i++) {
        if (i) printf(", ");
        print_slot(command->slots + i);
    }
    printf("}}");
}

/* ---- Models ---- */

static void assert_refused(const void *bytes, size_t size, ssr_status wanted) {
    ssr_model *model;
    assert(ssr_model_open(bytes, size, &model) == wanted);
}

static void try_bad_models(unsigned char *bytes, size_t size) {
    assert_refused(samples, sizeof samples, SSR_NOT_A_MODEL);
    assert_refused(bytes, size - 1, SSR_TRUNCATED_MODEL);
    bytes[size / 2] ^= 1;
    assert_refused(bytes, size, SSR_DAMAGED_MODEL);
    bytes[size / 2] ^= 1;
    bytes[VERSION_BYTE] ^= 1;
    assert_refused(bytes, size, SSR_NEWER_MODEL);
    bytes[VERSION_BYTE] ^= 1;
    for (ssr_status one = SSR_OK; one <= SSR_RUNTIME_FAILED; one++)
        for (ssr_status other = SSR_OK; other < one; other++) assert(strcmp(ssr_message(one), ssr_message(other)));
}

static void describe(const ssr_model *model) {
    ssr_options options = ssr_model_options(model);
    printf("[\"model\", {\"rate\": %d, \"grammars\": [", ssr_model_rate(model));
    for (int i = 0; ssr_model_grammar(model, i); i++) printf("%s\"%s\"", i ? ", " : "", ssr_model_grammar(model, i));
    printf("]}]\n[\"options\", [%f, %f, %f, %f, %d]]\n", options.min_confidence, options.wake_seconds,
           options.ignore_fainter, options.wearer_level, options.rejected);
    /* A program allocates these or steps through arrays of them, so they cannot grow. */
    printf("[\"sizes\", [%zu, %zu, %zu, %zu]]\n", sizeof(ssr_options), sizeof(ssr_word), sizeof(ssr_slot),
           sizeof(ssr_matrix));
}

/* ---- Listening with a runner ---- */

static void hear(const char *name, const ssr_runner *runner, ssr_stream *stream) {
    ssr_handler *handler = print_command;
    int count = 0;
    printf("[\"%s\", [", name);
    for (size_t done = 0; done < sample_count; done += BLOCK) {
        size_t size = sample_count - done < BLOCK ? sample_count - done : BLOCK;
        assert(ssr_runner_listen(runner, stream, samples + done, size, handler, &count) == SSR_OK);
    }
    assert(ssr_runner_finish(runner, stream, handler, &count) == SSR_OK);
    printf("]]\n");
}

static void hear_with(const char *name, const ssr_runner *runner, const ssr_model *model, ssr_options options) {
    ssr_stream *stream;
    assert(ssr_stream_new(model, RATE, &options, &stream) == SSR_OK);
    hear(name, runner, stream);
    ssr_stream_free(stream);
}

static void try_options(const ssr_runner *runner, const ssr_model *model) {
    ssr_stream *stream;
    hear_with("strict", runner, model, (ssr_options){.min_confidence = 1});
    hear_with("rejected", runner, model, (ssr_options){.min_confidence = 1, .rejected = true});
    hear_with("faint", runner, model, (ssr_options){0.25, 4, 10, -3, true});
    assert(ssr_stream_new(model, 999, NULL, &stream) == SSR_BAD_ARGUMENT);
    assert(ssr_stream_new(model, RATE, &(ssr_options){.min_confidence = 2}, &stream) == SSR_BAD_ARGUMENT);
}

static void ignore(const ssr_command *command, void *context) {
    (void)command;
    (void)context;
}

static void try_one_stream(const ssr_runner *runner, const ssr_model *model) {
    ssr_stream *stream;
    assert(ssr_stream_new(model, RATE, NULL, &stream) == SSR_OK);
    hear("first", runner, stream);
    hear("again", runner, stream);
    assert(ssr_stream_use(stream, "nonsense") == SSR_NO_SUCH_GRAMMAR);
    assert(ssr_stream_use(stream, "model") == SSR_OK);
    hear("switched", runner, stream);
    assert(ssr_runner_listen(runner, stream, samples, sample_count / 2, ignore, NULL) == SSR_OK);
    ssr_stream_reset(stream);
    hear("reset", runner, stream);
    ssr_stream_free(stream);
}

/* ---- Running the networks ourselves ---- */

typedef struct {
    const OrtApi *api;
    OrtEnv *environment;
    OrtMemoryInfo *memory;
    OrtAllocator *allocator;
    OrtSession *sessions[SSR_NETWORKS];
} Networks;

static void start_networks(Networks *own, const ssr_model *model) {
    const OrtApi *api = own->api = OrtGetApiBase()->GetApi(ORT_API_VERSION);
    OrtSessionOptions *options;
    assert(!api->CreateEnv(ORT_LOGGING_LEVEL_ERROR, "program", &own->environment));
    assert(!api->CreateCpuMemoryInfo(OrtDeviceAllocator, OrtMemTypeDefault, &own->memory));
    assert(!api->GetAllocatorWithDefaultOptions(&own->allocator));
    assert(!api->CreateSessionOptions(&options));
    assert(!api->SetIntraOpNumThreads(options, 1));
    for (ssr_network network = SSR_ENCODER; network < SSR_NETWORKS; network++) {
        size_t size;
        const void *graph = ssr_model_network(model, network, &size);
        if (graph)
            assert(!api->CreateSessionFromArray(own->environment, graph, size, options, own->sessions + network));
    }
    api->ReleaseSessionOptions(options);
}

static void free_networks(Networks *own) {
    for (int i = 0; i < SSR_NETWORKS; i++) own->api->ReleaseSession(own->sessions[i]);
    own->api->ReleaseMemoryInfo(own->memory);
    own->api->ReleaseEnv(own->environment);
}

static OrtValue *tensor_of(const Networks *own, const ssr_matrix *matrix) {
    int64_t shape[] = {matrix->rows, matrix->columns};
    size_t size = sizeof *matrix->values * (size_t)matrix->rows * (size_t)matrix->columns;
    OrtValue *tensor;
    assert(!own->api->CreateTensorWithDataAsOrtValue(own->memory, matrix->values, size, shape, 2,
                                                     ONNX_TENSOR_ELEMENT_DATA_TYPE_FLOAT, &tensor));
    return tensor;
}

static void run(const Networks *own, const ssr_request *request) {
    assert(0 <= request->network && request->network < SSR_NETWORKS && request->input_count <= 2);
    OrtSession *session = own->sessions[request->network];
    OrtValue *inputs[2] = {NULL, NULL}, *output = tensor_of(own, &request->output);
    const char *names[2] = {NULL, NULL};
    char *output_name;
    for (int i = 0; i < request->input_count; i++) {
        names[i] = request->inputs[i].name;
        inputs[i] = tensor_of(own, request->inputs + i);
    }
    assert(session && !own->api->SessionGetOutputName(session, 0, own->allocator, &output_name));
    assert(!own->api->Run(session, NULL, names, (const OrtValue *const *)inputs, (size_t)request->input_count,
                          (const char *const *)&output_name, 1, &output));
    own->allocator->Free(own->allocator, output_name);
    for (int i = 0; i < request->input_count; i++) own->api->ReleaseValue(inputs[i]);
    own->api->ReleaseValue(output);
}

static void drain(const Networks *own, ssr_stream *stream, int *count) {
    for (ssr_event event; (event = ssr_stream_next(stream)) != SSR_IDLE;) {
        if (event == SSR_COMMAND) {
            print_command(ssr_stream_command(stream), count);
        } else {
            assert(event == SSR_RUN && ssr_stream_use(stream, "model") == SSR_BUSY);
            run(own, ssr_stream_request(stream));
        }
    }
}

static void drive(const ssr_model *model) {
    Networks own = {0};
    ssr_stream *stream;
    int count = 0;
    start_networks(&own, model);
    assert(ssr_stream_new(model, RATE, NULL, &stream) == SSR_OK);
    printf("[\"driven\", [");
    for (size_t done = 0; done < sample_count;) {
        size_t taken = ssr_stream_push(stream, samples + done, sample_count - done);
        assert(taken > 0);
        done += taken;
        drain(&own, stream, &count);
    }
    ssr_stream_end(stream);
    drain(&own, stream, &count);
    printf("]]\n");
    ssr_stream_free(stream);
    free_networks(&own);
}

int main(int count, char **arguments) {
    FILE *file = count == 2 ? fopen(arguments[1], "rb") : NULL;
    if (!file) return 1;
    unsigned char *bytes = malloc(MOST_BYTES);
    size_t size = bytes ? fread(bytes, 1, MOST_BYTES, file) : 0;
    fclose(file);
    assert(0 < size && size < MOST_BYTES);
    sample_count = fread(samples, sizeof *samples, MOST_SAMPLES, stdin);

    ssr_model *model;
    ssr_runner *runner;
    try_bad_models(bytes, size);
    assert(ssr_model_open(bytes, size, &model) == SSR_OK);
    assert(ssr_runner_new(model, &runner) == SSR_OK); /* which also turns ONNX Runtime's telemetry off for `drive` */
    describe(model);
    try_one_stream(runner, model);
    try_options(runner, model);
    drive(model);
    ssr_runner_free(runner);
    ssr_model_free(model);
    free(bytes);

    ssr_stream_free(NULL);
    ssr_runner_free(NULL);
    ssr_model_free(NULL);
    return 0;
}
