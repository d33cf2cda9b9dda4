/* stressasr: listening for voice commands. This header is the whole interface.
 *
 * A model never changes, and any number of streams and threads may share it. A stream holds all the state of one
 * microphone or file, and belongs to one thread at a time. The core has no global state, and allocates no memory while
 * it listens: only when something is opened or made, and when a stream is handed a larger grammar.
 *
 * Most programs need only this, with a check of each status:
 *
 *     ssr_model_open_file("model.bin", &model);
 *     ssr_runner_new(model, &runner);
 *     ssr_stream_new(model, 16000, NULL, &stream);
 *     while (there is audio) ssr_runner_listen(runner, stream, samples, count, on_command, NULL);
 *     ssr_runner_finish(runner, stream, on_command, NULL);
 */
#ifndef STRESSASR_H
#define STRESSASR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__
#pragma GCC visibility push(default) /* the library is built to hide every other name */
#endif

/* The newest version of model.bin that this core reads. */
#define SSR_FORMAT_VERSION 4

typedef enum {
    SSR_OK,
    SSR_NOT_A_MODEL,
    SSR_NEWER_MODEL,
    SSR_TRUNCATED_MODEL,
    SSR_DAMAGED_MODEL,
    SSR_NO_MEMORY,
    SSR_BAD_ARGUMENT,
    SSR_NO_SUCH_GRAMMAR,
    SSR_BUSY,           /* the stream is waiting for the result of a network */
    SSR_RUNTIME_FAILED, /* ONNX Runtime failed, and has logged why. Reset the stream before you use it again */
    SSR_CANNOT_READ,    /* errno says why */
    SSR_OTHER_MODEL,
    SSR_BAD_GRAMMAR,
    SSR_NEWER_GRAMMAR
} ssr_status;

/* A sentence that explains a status. */
const char *ssr_message(ssr_status status);

/* ---- Models ---- */

typedef struct ssr_model ssr_model;

/* Checks the bytes of model.bin, and opens them. They are not copied, so they must outlive the model. Their address
 * must be a multiple of 8, as that of any block from malloc is. */
ssr_status ssr_model_open(const void *bytes, size_t size, ssr_model **model);

/* The same for a file, whose bytes the model keeps. */
ssr_status ssr_model_open_file(const char *path, ssr_model **model);

/* Free its streams, runners and grammars first. Like the other functions that free, it accepts NULL. */
void ssr_model_free(ssr_model *model);

/* The sample rate in Hz at which the model listens. Audio at any other rate is resampled. */
int ssr_model_rate(const ssr_model *model);

/* The name of an exported grammar, or NULL past the last. A new stream listens for number 0. */
const char *ssr_model_grammar(const ssr_model *model, int number);

/* Each is the option of `recognize` that has the same name. */
typedef struct {
    double min_confidence; /* from 0 to 1 */
    double wake_seconds;
    double ignore_fainter; /* dB. Even at 0, a voice 15 dB under a command is ignored for a second after it */
    double wearer_level;   /* dB under full scale; 0 learns it */
    bool rejected;         /* also give what was turned away, with the cause */
} ssr_options;

/* The options with which the model was exported. */
ssr_options ssr_model_options(const ssr_model *model);

/* ---- Grammars that were compiled later ---- */

typedef struct ssr_grammar ssr_grammar;

/* Checks the bytes of a file from export-grammar, and opens them. They may also be another export of the same model,
 * whose first grammar is then opened. Only those must be kept, as a model's are. */
ssr_status ssr_grammar_open(const ssr_model *model, const void *bytes, size_t size, ssr_grammar **grammar);
ssr_status ssr_grammar_open_file(const ssr_model *model, const char *path, ssr_grammar **grammar);

/* No stream may be listening for it, and the commands that it gave go with it. */
void ssr_grammar_free(ssr_grammar *grammar);

/* ---- Commands. All texts are UTF-8, and times are seconds from the start of the stream. ---- */

typedef struct {
    const char *text;
    double start, end;
} ssr_word;

typedef enum { SSR_TEXT, SSR_INTEGER, SSR_REAL, SSR_BOOLEAN } ssr_slot_kind;

typedef struct {
    const char *name;
    ssr_slot_kind kind;
    const char *text; /* of any kind: a number is in figures, and a boolean is "True" or "False" */
    double number;    /* 0 for a text, and 0 or 1 for a boolean */
} ssr_slot;

typedef struct {
    const char *text;
    double start, end;
    double confidence;    /* from 0 to 1 */
    double level;         /* dB under full scale */
    const char *style;    /* of speaking, which is "neutral" unless the model was adapted */
    const char *intent;   /* the public rule that it matched, or NULL */
    const char *rejected; /* why it was turned away, or NULL if it is to be obeyed */
    const ssr_word *words;
    const ssr_slot *slots;
    int word_count, slot_count;
    double effort;  /* of the voice, from 0 for a soft one to 1 for a full shout; NAN if the model cannot tell */
    bool is_urgent; /* it is one of the commands that were exported as urgent */
    bool is_wake;   /* it is the wake phrase, and no command. See ssr_stream_report_waking */
} ssr_command;

/* ---- Streams ---- */

typedef struct ssr_stream ssr_stream;

/* For mono audio at `rate` Hz, from 1000 to 768000. `options` may be NULL, for those of the model. */
ssr_status ssr_stream_new(const ssr_model *model, int rate, const ssr_options *options, ssr_stream **stream);
void ssr_stream_free(ssr_stream *stream);

/* Listens for another of the exported grammars. No command of the old one comes out afterwards. */
ssr_status ssr_stream_use(ssr_stream *stream, const char *grammar);

/* The same for a grammar that was compiled later. Any number of streams may share it. */
ssr_status ssr_stream_set_grammar(ssr_stream *stream, const ssr_grammar *grammar);

/* Whether the wake phrase has been heard, and a command may still begin. */
bool ssr_stream_is_awake(const ssr_stream *stream);

/* As if the wake phrase had just been heard. A command may begin within so many seconds, or if that is negative,
 * within the option's. */
void ssr_stream_wake(ssr_stream *stream, double seconds);

/* While it is held awake, no command needs the wake phrase. Only this and ssr_stream_reset end that. */
void ssr_stream_hold_awake(ssr_stream *stream, bool is_held);

/* Has it give the wake phrase too, as soon as that is heard, with `is_wake` set. */
void ssr_stream_report_waking(ssr_stream *stream, bool is_reported);

/* The threshold of the urgent commands, from 0 to 1, in place of the one with which they were exported. */
ssr_status ssr_stream_set_urgent_confidence(ssr_stream *stream, double confidence);

/* Forgets all the audio so far, and counts times from zero again. The grammar stays. */
void ssr_stream_reset(ssr_stream *stream);

/* ---- Running a stream with ONNX Runtime. These five are in onnxruntime.c, and are no part of the core. ---- */

typedef struct ssr_runner ssr_runner;

/* The command is valid until the handler returns. A handler may change the stream's grammar. */
typedef void ssr_handler(const ssr_command *command, void *context);

/* Starts the model's networks, each on one thread. Streams in several threads may share one runner. It turns off ONNX
 * Runtime's telemetry by setting an environment variable, so call it before your program starts other threads. */
ssr_status ssr_runner_new(const ssr_model *model, ssr_runner **runner);
void ssr_runner_free(ssr_runner *runner);

/* Takes the next samples, on a scale of -1 to 1, and calls the handler for each command that they complete. The sizes
 * of the blocks do not matter. */
ssr_status ssr_runner_listen(const ssr_runner *runner, ssr_stream *stream, const float *samples, size_t count,
                             ssr_handler *handler, void *context);
ssr_status ssr_runner_listen_int16(const ssr_runner *runner, ssr_stream *stream, const int16_t *samples, size_t count,
                                   ssr_handler *handler, void *context);

/* Says that the audio has ended, and gives the commands that were still waiting. The stream then starts again from time
 * zero. It keeps the wearer's level, which thus carries over from one press of a button to the next. */
ssr_status ssr_runner_finish(const ssr_runner *runner, ssr_stream *stream, ssr_handler *handler, void *context);

/* ---- Running a stream yourself. The core never calls you: it says what it needs, and you call it again. ---- */

typedef enum { SSR_ENCODER, SSR_SCORER, SSR_SCOUT, SSR_LOSSES, SSR_READER, SSR_NETWORKS } ssr_network;

/* The ONNX graph of a network, or NULL if the model has no such network. Each graph has one output. The core
 * never reads these bytes once the model is open. */
const void *ssr_model_network(const ssr_model *model, ssr_network network, size_t *size);

typedef struct {
    const char *name; /* of the graph's input */
    float *values;    /* row after row */
    int rows, columns;
} ssr_matrix;

typedef struct {
    int network; /* an ssr_network */
    int input_count;
    ssr_matrix inputs[2];
    ssr_matrix output; /* for you to fill */
} ssr_request;

typedef enum {
    SSR_IDLE,   /* it needs more audio */
    SSR_RUN,    /* run the network of ssr_stream_request, and fill in its output */
    SSR_COMMAND /* ssr_stream_command has a command */
} ssr_event;

/* Takes some of the samples, and says how many. Then call ssr_stream_next until it gives SSR_IDLE, and push the rest
 * of them. */
size_t ssr_stream_push(ssr_stream *stream, const float *samples, size_t count);
size_t ssr_stream_push_int16(ssr_stream *stream, const int16_t *samples, size_t count);

/* Says that the audio has ended. Then call ssr_stream_next until it gives SSR_IDLE. */
void ssr_stream_end(ssr_stream *stream);

ssr_event ssr_stream_next(ssr_stream *stream);

/* Each is valid until the next call of ssr_stream_next. */
const ssr_request *ssr_stream_request(const ssr_stream *stream);
const ssr_command *ssr_stream_command(const ssr_stream *stream);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
