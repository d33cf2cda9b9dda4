/* For libFuzzer. With no FUZZ_MODELS, an input is a model file, whose size and checksum are first mended so that the
 * loader looks further. With that list of files, an input is a script for a stream of one of them.
 * With FUZZ_GRAMMARS too, it is a grammar for the first of them. */
#include <assert.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "stressasr.h"

enum { MOST_MODELS = 8, MOST_SAMPLES = 1 << 14, MOST_SECONDS = 40 };
static ssr_model *models[MOST_MODELS];
static int model_count;
static bool has_grammars;

typedef struct {
    const uint8_t *bytes;
    size_t left;
    uint32_t seed;
    int mood, hot;
} Script;

static int next(Script *s) {
    return s->left ? (s->left--, *s->bytes++) : 0;
}

__attribute__((no_sanitize("coverage"))) static float noise(Script *s) {
    s->seed = s->seed * 1664525u + 1013904223u;
    return (float)(s->seed >> 8) / (1 << 24);
}

/* Stands in for any network. A frame's first value names the column that fits it best, which mostly counts up, so that
 * words are found. In some moods it gives what no network should. */
__attribute__((no_sanitize("coverage"))) static void answer(Script *s, const ssr_request *r) {
    static const float ODD[] = {NAN, INFINITY, -INFINITY, 1e38f, -1e38f, 0};
    const ssr_matrix *in = r->inputs, *out = &r->output;
    bool is_scoring = r->network == SSR_SCORER || r->network == SSR_LOSSES;
    assert(0 <= r->network && r->network < SSR_NETWORKS && out->rows > 0);
    for (int i = 0; i < r->input_count; i++) assert(isfinite(in[i].values[in[i].rows * in[i].columns - 1]));
    for (int t = 0; t < out->rows; t++) {
        float *row = out->values + (size_t)t * out->columns, chance = noise(s);
        s->hot = chance < 0.06f ? (int)(noise(s) * 100) : chance < 0.5f ? (s->hot + 1) % 100 : s->hot;
        memset(row, 0, (size_t)out->columns * sizeof *row);
        for (int i = 0; i < out->columns && i < 256; i++) row[i] = -(float)(s->mood % 16) * noise(s);
        if (!is_scoring) row[0] = s->mood & 16 ? 4 : (float)s->hot;
        else row[(unsigned)fabsf(fminf(fmaxf(in->values[(size_t)t * in->columns], -99), 99)) % out->columns] = 20;
        if (r->network == SSR_SCORER) row[2] = noise(s), row[3] = 4;
        for (int i = 0; i < (s->mood > 240 ? out->columns : 0); i++) row[i] = ODD[(s->mood + i * (s->mood & 1)) % 6];
    }
}

static size_t length_of(const char *text) {
    return text ? strlen(text) : 0;
}

static void drain(Script *s, const ssr_model *model, ssr_stream *stream) {
    for (ssr_event event; (event = ssr_stream_next(stream)) != SSR_IDLE;) {
        if (event == SSR_RUN) {
            assert(ssr_stream_use(stream, ssr_model_grammar(model, 0)) == SSR_BUSY);
            if (s->mood == 200) ssr_stream_reset(stream);
            else answer(s, ssr_stream_request(stream));
            continue;
        }
        const ssr_command *c = ssr_stream_command(stream);
        volatile size_t length = strlen(c->text) + strlen(c->style) + length_of(c->intent) + length_of(c->rejected);
        assert(0 <= c->confidence && c->confidence <= 1 && isfinite(c->level) && c->word_count > 0 &&
               c->start < c->end);
        for (int i = 0; i < c->word_count; i++) length += strlen(c->words[i].text);
        for (int i = 0; i < c->slot_count; i++) length += strlen(c->slots[i].name) + strlen(c->slots[i].text);
        if (s->mood & 32) assert(ssr_stream_use(stream, ssr_model_grammar(model, 0)) == SSR_OK);
    }
}

/* Silence, noise, bursts of it, clipped noise, or anything at all. */
__attribute__((no_sanitize("coverage"))) static void fill(Script *s, float *samples, int count, int kind, int rate) {
    for (int i = 0; i < count; i++) {
        float value = noise(s) - 0.5f;
        if (kind == 7) memcpy(samples + i, &s->seed, sizeof *samples);
        else if (kind == 6) samples[i] = fminf(fmaxf(9 * value, -1), 1);
        else samples[i] = !kind ? 0 : value * value * value * (kind > 2 && i / (rate / 8) % 2 ? 1 : 0.001f);
    }
}

static void play(Script *s, const ssr_model *model, const ssr_grammar *grammar) {
    static const int RATES[] = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1000, 8000, 8001, 11025, 48000};
    static float samples[MOST_SAMPLES];
    int choice = next(s), rate = RATES[choice % 16] ? RATES[choice % 16] : ssr_model_rate(model);
    ssr_options options = ssr_model_options(model);
    ssr_stream *stream;
    options.rejected = choice & 16, options.ignore_fainter = choice & 32 ? 10 : 0;
    if (choice & 64) options.min_confidence = 0;
    if (ssr_stream_new(model, rate, &options, &stream) != SSR_OK) return;
    if (grammar) ssr_stream_set_grammar(stream, grammar);
    for (int64_t total = 0; s->left && total < (int64_t)MOST_SECONDS * rate;) {
        int step = next(s), amount = next(s), count = amount * amount / 4 + amount % 3;
        if (step % 16 == 8) s->mood = amount;
        if (step % 16 == 9) ssr_stream_use(stream, ssr_model_grammar(model, amount % 4));
        if (step == 10) ssr_stream_reset(stream);
        if (step % 16 == 12) ssr_stream_wake(stream, amount - 100), ssr_stream_report_waking(stream, amount & 1);
        if (step % 16 == 13) ssr_stream_hold_awake(stream, amount & 1);
        if (step % 16 == 14) ssr_stream_set_urgent_confidence(stream, (amount - 20) / 200.0);
        if (step % 16 == 11) ssr_stream_end(stream), drain(s, model, stream);
        if (step % 16 >= 8) continue;
        fill(s, samples, count, step % 8, rate);
        for (int times = step < 224 ? 1 : step / 16 == 14 ? 4 : 16; times; times--, total += count)
            for (size_t done = 0; done < (size_t)count; drain(s, model, stream))
                done += ssr_stream_push(stream, samples + done, count - done);
    }
    ssr_stream_end(stream);
    drain(s, model, stream);
    ssr_stream_free(stream);
}

static void load(const uint8_t *data, size_t size) {
    static const uint8_t SCRIPT[] = {16, 8, 5, 3, 180, 1, 100, 9, 1, 3, 140};
    uint8_t *bytes = memcpy(malloc(size + !size), data, size);
    ssr_model *model = NULL;
    ssr_grammar *grammar = NULL;
    if (size >= 32 && size % 8 == 0 && bytes[10] == 'c') { /* as in the magic text of a table */
        memcpy(bytes + 24, &(uint32_t){(uint32_t)size}, 4);
        memcpy(bytes + 20, &(uint32_t){(uint32_t)crc32(0, bytes + 24, (unsigned)size - 24)}, 4);
    }
    ssr_status status =
        has_grammars ? ssr_grammar_open(*models, bytes, size, &grammar) : ssr_model_open(bytes, size, &model);
    assert((status == SSR_OK) == (model || grammar) && *ssr_message(status));
    if (status == SSR_OK) play(&(Script){.bytes = SCRIPT, .left = sizeof SCRIPT}, model ? model : *models, grammar);
    ssr_grammar_free(grammar);
    ssr_model_free(model);
    free(bytes);
}

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

/* Random bytes seldom make a length or an index that is only just wrong, so most changes are made to one number. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed) {
    static const double VALUES[] = {0,   1,    2,    -1,     -2,  0.5,  12,         100,
                                    255, 1500, 4096, 768000, 1e6, -1e6, 2147483647, 1e30};
    Script s = {.seed = seed};
    uint32_t arrays = 0, entry[3]; /* its type, offset and count */
    if (size >= 32) memcpy(&arrays, data + 28, 4);
    if ((model_count && !has_grammars) || noise(&s) < 0.3f || !arrays || arrays > (size - 32) / 64)
        return LLVMFuzzerMutate(data, size, most);
    size_t at = 32 + 64 * (size_t)(noise(&s) * (float)arrays) + 48;
    memcpy(entry, data + at, sizeof entry);
    size_t width = entry[0] == 4 ? 8 : 4, item = entry[1] + width * (size_t)(noise(&s) * (float)entry[2]);
    bool is_item = noise(&s) < 0.85f && item + width <= size;
    double value = VALUES[(int)(noise(&s) * 16)];
    uint8_t *place = data + (is_item ? item : at + (noise(&s) < 0.5f ? 4 : 8));
    uint32_t number;
    memcpy(&number, place, 4);
    number = noise(&s) < 0.5f ? (uint32_t)(int64_t)fmin(value, 3e9) : number + (uint32_t)(noise(&s) * 17) - 8;
    if (is_item && entry[0] == 4) memcpy(place, &value, 8);
    else if (is_item && entry[0] == 3) memcpy(place, &(float){(float)value}, 4);
    else memcpy(place, &number, 4);
    return size;
}

int LLVMFuzzerInitialize(int *count, char ***words) {
    (void)count, (void)words;
    has_grammars = getenv("FUZZ_GRAMMARS");
    char *list = getenv("FUZZ_MODELS");
    for (char *path = list ? strtok(list, ":") : NULL; path; path = strtok(NULL, ":")) {
        FILE *file = fopen(path, "rb");
        void *bytes = malloc(1 << 24);
        if (!file || ssr_model_open(bytes, fread(bytes, 1, 1 << 24, file), models + model_count++) != SSR_OK) abort();
        fclose(file);
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Script script = {.bytes = data, .left = size};
    if (model_count && !has_grammars) play(&script, models[next(&script) % model_count], NULL);
    else load(data, size);
    return 0;
}
