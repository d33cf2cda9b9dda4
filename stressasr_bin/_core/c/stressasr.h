/* stressasr: listening for voice commands. This header is the whole interface.
 *
 * A model never changes, and any number of streams and threads may share it. A stream holds all the state of one
 * microphone or file, and belongs to one thread at a time. The core has no global state, does no input or output, and
 * allocates memory only in sa_model_open and sa_stream_new.
 *
 * Most programs need only this, with a check of each status:
 *
 *     sa_model_open(bytes, size, &model);             // the bytes of model.bin
 *     sa_runner_new(model, &runner);
 *     sa_stream_new(model, 16000, NULL, &stream);
 *     while (there is audio) sa_runner_listen(runner, stream, samples, count, on_command, NULL);
 *     sa_runner_finish(runner, stream, on_command, NULL);
 */
#ifndef STRESSASR_H
#define STRESSASR_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The version of model.bin that this core reads. */
#define SA_FORMAT_VERSION 1

typedef enum {
    SA_OK,
    SA_NOT_A_MODEL,
    SA_NEWER_MODEL,
    SA_TRUNCATED_MODEL,
    SA_DAMAGED_MODEL,
    SA_NO_MEMORY,
    SA_BAD_ARGUMENT,
    SA_NO_SUCH_GRAMMAR,
    SA_BUSY,          /* the stream is waiting for the result of a network */
    SA_RUNTIME_FAILED /* ONNX Runtime failed, and has logged why. Reset the stream before you use it again */
} sa_status;

/* A sentence that explains a status. */
const char *sa_message(sa_status status);

/* ---- Models ---- */

typedef struct sa_model sa_model;

/* Checks the bytes of model.bin, and opens them. They are not copied, so they must outlive the model. Their address
 * must be a multiple of 8, as that of any block from malloc is. */
sa_status sa_model_open(const void *bytes, size_t size, sa_model **model);

/* Free its streams and runners first. Like the other functions that free, it accepts NULL. */
void sa_model_free(sa_model *model);

/* The sample rate in Hz at which the model listens. Audio at any other rate is resampled. */
int sa_model_rate(const sa_model *model);

/* The name of an exported grammar, or NULL past the last. A new stream listens for number 0. */
const char *sa_model_grammar(const sa_model *model, int number);

/* Each is the option of `recognize` that has the same name. */
typedef struct {
    double min_confidence; /* from 0 to 1 */
    double wake_seconds;
    double ignore_fainter; /* dB; 0 ignores no voice */
    double wearer_level;   /* dB under full scale; 0 learns it */
    bool rejected;         /* also give what was turned away, with the cause */
} sa_options;

/* The options with which the model was exported. */
sa_options sa_model_options(const sa_model *model);

/* ---- Commands. All texts are UTF-8, and times are seconds from the start of the stream. ---- */

typedef struct {
    const char *text;
    double start, end;
} sa_word;

typedef enum { SA_TEXT, SA_INTEGER, SA_REAL, SA_BOOLEAN } sa_slot_kind;

typedef struct {
    const char *name;
    sa_slot_kind kind;
    const char *text; /* of any kind: a number is in figures, and a boolean is "True" or "False" */
    double number;    /* 0 for a text, and 0 or 1 for a boolean */
} sa_slot;

typedef struct {
    const char *text;
    double start, end;
    double confidence;    /* from 0 to 1 */
    double level;         /* dB under full scale */
    const char *style;    /* of speaking, which is "neutral" unless the model was adapted */
    const char *intent;   /* the public rule that it matched, or NULL */
    const char *rejected; /* why it was turned away, or NULL if it is to be obeyed */
    const sa_word *words;
    const sa_slot *slots;
    int word_count, slot_count;
} sa_command;

/* ---- Streams ---- */

typedef struct sa_stream sa_stream;

/* For mono audio at `rate` Hz, from 1000 to 768000. `options` may be NULL, for those of the model. */
sa_status sa_stream_new(const sa_model *model, int rate, const sa_options *options, sa_stream **stream);
void sa_stream_free(sa_stream *stream);

/* Listens for another of the exported grammars. No command of the old one comes out afterwards. */
sa_status sa_stream_use(sa_stream *stream, const char *grammar);

/* Forgets all the audio so far, and counts times from zero again. The grammar stays. */
void sa_stream_reset(sa_stream *stream);

/* ---- Running a stream with ONNX Runtime. These four are in onnxruntime.c, and are no part of the core. ---- */

typedef struct sa_runner sa_runner;

/* The command is valid until the handler returns. A handler may call sa_stream_use. */
typedef void sa_handler(const sa_command *command, void *context);

/* Starts the model's networks, each on one thread. Streams in several threads may share one runner. It turns off ONNX
 * Runtime's telemetry by setting an environment variable, so call it before your program starts other threads. */
sa_status sa_runner_new(const sa_model *model, sa_runner **runner);
void sa_runner_free(sa_runner *runner);

/* Takes the next samples, on a scale of -1 to 1, and calls the handler for each command that they complete. The sizes
 * of the blocks do not matter. */
sa_status sa_runner_listen(const sa_runner *runner, sa_stream *stream, const float *samples, size_t count,
                           sa_handler *handler, void *context);

/* Says that the audio has ended, and gives the commands that were still waiting. The stream then starts again from time
 * zero. It keeps the wearer's level, which thus carries over from one press of a button to the next. */
sa_status sa_runner_finish(const sa_runner *runner, sa_stream *stream, sa_handler *handler, void *context);

/* ---- Running a stream yourself. The core never calls you: it says what it needs, and you call it again. ---- */

typedef enum { SA_ENCODER, SA_SCORER, SA_SCOUT, SA_LOSSES, SA_READER, SA_NETWORKS } sa_network;

/* The ONNX graph of a network, or NULL if the model has no such network. Each graph has one output. The core
 * never reads these bytes once the model is open. */
const void *sa_model_network(const sa_model *model, sa_network network, size_t *size);

typedef struct {
    const char *name; /* of the graph's input */
    float *values;    /* row after row */
    int rows, columns;
} sa_matrix;

typedef struct {
    int network; /* an sa_network */
    int input_count;
    sa_matrix inputs[2];
    sa_matrix output; /* for you to fill */
} sa_request;

typedef enum {
    SA_IDLE,   /* it needs more audio */
    SA_RUN,    /* run the network of sa_stream_request, and fill in its output */
    SA_COMMAND /* sa_stream_command has a command */
} sa_event;

/* Takes some of the samples, and says how many. Then call sa_stream_next until it gives SA_IDLE, and push the rest. */
size_t sa_stream_push(sa_stream *stream, const float *samples, size_t count);

/* Says that the audio has ended. Then call sa_stream_next until it gives SA_IDLE. */
void sa_stream_end(sa_stream *stream);

sa_event sa_stream_next(sa_stream *stream);

/* Each is valid until the next call of sa_stream_next. */
const sa_request *sa_stream_request(const sa_stream *stream);
const sa_command *sa_stream_command(const sa_stream *stream);

#ifdef __cplusplus
}
#endif
#endif
