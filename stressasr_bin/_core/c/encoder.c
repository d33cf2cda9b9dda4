#include "encoder.h"

/* Long audio is heard in even windows that overlap, each at its own level. Attention costs the square of their size. */
enum { WINDOW_FRAMES = 250, SHARED_FRAMES = 50 };
enum { SPARE_SAMPLES = 2 }; /* after a window, so that rounding in the resampler loses no frame */

void ssr_scouting_init(Scouting *s, Pool *pool, int dim, int past) {
    *s = (Scouting){.dim = dim, .past = past};
    TAKE(pool, s->inputs, SCOUT_REACH * past);
}

void ssr_scouting_lay_out(Scouting *s, Scratch *scratch, int most_frames) {
    size_t rows = (size_t)most_frames + SCOUT_WAIT + 1;
    s->rows = ssr_carve(scratch, 2 * rows * SCOUT_ROW);
    s->found = ssr_carve(scratch, rows * (s->dim + s->past));
}

void ssr_scouting_start(Scouting *s) {
    s->level = SCOUT_LOWEST;
    ZERO(s->last_rows, 2 * SCOUT_ROW);
    ZERO(s->inputs, SCOUT_REACH * s->past);
}

void ssr_scouting_ask(Scouting *s, const float *logs, int count, int ahead, int network, ssr_request *request) {
    assert(0 <= ahead && ahead <= SCOUT_WAIT);
    s->count = count;
    COPY(s->rows, s->last_rows, 2 * SCOUT_ROW);
    s->level = ssr_levelled(logs, 2 * count, s->level, ROW(s->rows, 2, SCOUT_ROW));
    ssr_levelled(NULL, 2 * ahead, s->level, ROW(s->rows, 2 + 2 * count, SCOUT_ROW));
    ssr_matrix pairs = {"pairs", s->rows, 1 + count + ahead, 2 * SCOUT_ROW};
    ssr_ask(request, network, pairs, s->found, count + ahead, s->dim + s->past);
    request->inputs[request->input_count++] = (ssr_matrix){"past", s->inputs, SCOUT_REACH, s->past};
}

void ssr_scouting_keep(Scouting *s) {
    COPY(s->last_rows, ROW(s->rows, 2 * s->count, SCOUT_ROW), 2 * SCOUT_ROW);
    for (int i = 0, t = s->count - SCOUT_REACH; i < SCOUT_REACH; i++, t++) {
        const float *row =
            t < 0 ? ROW(s->inputs, t + SCOUT_REACH, s->past) : ROW(s->found, t, s->dim + s->past) + s->dim;
        COPY(ROW(s->inputs, i, s->past), row, s->past);
    }
}

void ssr_encoder_init(Encoder *e, Pool *pool, const Model *m) {
    *e = (Encoder){.model = m};
    ssr_declipper_init(&e->declipper, pool, m->rate, m->shift, m->rounds, m->last_shrinkage);
    ssr_mel_init(&e->mel, pool, m->bands);
    if (m->is_small) ssr_scouting_init(&e->small, pool, m->scout_dim, m->scout_past);
}

void ssr_encoder_lay_out(Encoder *e, Scratch *scratch) {
    const Model *m = e->model;
    e->restored = ssr_carve(scratch, (size_t)WINDOW_FRAMES * m->rate / FRAME_RATE + 1 + SPARE_SAMPLES);
    size_t kept = scratch->used;
    ssr_declipper_lay_out(&e->declipper, scratch);
    scratch->used = kept; /* the declipper is done before the rest is needed */
    e->wave = ssr_carve(scratch, WINDOW_FRAMES * FRAME_SAMPLES + LENGTH);
    e->logs = ssr_carve(scratch, (size_t)2 * WINDOW_FRAMES * m->bands);
    e->frames = ssr_carve(scratch, (size_t)WINDOW_FRAMES * m->dim);
    e->rows = ssr_carve(scratch, (size_t)WINDOW_FRAMES * m->verifier.width);
    if (m->is_small) ssr_scouting_lay_out(&e->small, scratch, WINDOW_FRAMES);
}

/* False after the last. */
static bool choose_window(Encoder *e, Piece piece) {
    Frame span = MAX(piece.upto - piece.from - SHARED_FRAMES, 1);
    Frame windows = (span - 1) / (WINDOW_FRAMES - SHARED_FRAMES) + 1;
    e->start = piece.from + e->window * span / windows;
    e->end = MIN(piece.from + (e->window + 1) * span / windows + SHARED_FRAMES, piece.upto);
    return e->window < windows;
}

static void ask_for_frames(Encoder *e, ssr_request *request, Floats audio) {
    const Model *m = e->model;
    int frames = (int)(e->end - e->start), samples = frames * FRAME_SAMPLES;
    float *wave = e->wave + LENGTH / 2;
    assert(frames <= WINDOW_FRAMES && audio.count > 0);
    COPY(e->restored, audio.at, audio.count);
    for (int i = 0; i < SPARE_SAMPLES; i++) e->restored[audio.count + i] = audio.at[audio.count - 1];
    ssr_declip(&e->declipper, e->restored, audio.count + SPARE_SAMPLES);
    if (m->rate == RATE) ZERO(wave, samples);
    int count = m->rate == RATE ? MIN(samples, audio.count) : samples;
    ssr_resample(&m->resampler, e->restored, 0, audio.count + SPARE_SAMPLES, 0, count, wave);
    ssr_normalise(wave, samples, wave);
    ssr_log_mel(&e->mel, wave, samples, e->logs);
    if (m->is_small) {
        for (int i = 0; i < 2 * frames * m->bands; i++) e->logs[i] = 4 * e->logs[i] - 4; /* from Whisper's scale */
        ssr_scouting_start(&e->small);
        ssr_scouting_ask(&e->small, e->logs, frames, SCOUT_WAIT, SSR_ENCODER, request);
    } else {
        ssr_matrix logs = {"log_mel", e->logs, 2 * frames, m->bands};
        ssr_ask(request, SSR_ENCODER, logs, e->frames, frames, m->dim);
    }
}

static void ask_for_rows(Encoder *e, ssr_request *request) {
    const Model *m = e->model;
    int count = (int)(e->end - e->start);
    for (int t = 0; t < (m->is_small ? count : 0); t++)
        COPY(ROW(e->frames, t, m->dim), ROW(e->small.found, t + SCOUT_WAIT, m->dim + m->scout_past), m->dim);
    ssr_ask(request, SSR_SCORER, (ssr_matrix){"frames", e->frames, count, m->dim}, e->rows, count, m->verifier.width);
}

static bool is_silent(const Audio *audio, Frame start, Frame end) {
    Floats samples = ssr_audio_of(audio, start, end);
    return ssr_is_constant(samples.at, samples.count);
}

bool ssr_encode(Encoder *e, ssr_request *request, const Audio *audio, Piece piece, float *rows) {
    int width = e->model->verifier.width;
    BEGIN(e->place);
    for (Frame t = 0; t < piece.end - piece.start; t++) COPY(ROW(rows, t, width), e->model->quiet_heard.at, width);
    for (e->window = 0; piece.is_heard && choose_window(e, piece); e->window++) {
        if (is_silent(audio, e->start, e->end)) continue;
        ask_for_frames(e, request, ssr_audio_of(audio, e->start, e->end));
        ASK(e->place);
        ask_for_rows(e, request);
        ASK(e->place);
        Frame first = MAX(e->window ? e->start + SHARED_FRAMES / 2 : 0, piece.start);
        for (Frame t = first; t < MIN(e->end, piece.end); t++)
            COPY(ROW(rows, t - piece.start, width), ROW(e->rows, t - e->start, width), width);
    }
    END(e->place);
}
