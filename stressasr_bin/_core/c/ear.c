#include "ear.h"

/* Long audio is heard in even windows that overlap, each at its own level. Attention costs the square of their size. */
enum { WINDOW = 250, OVERLAP = 25 };
enum { MOST_HEARD = MOST_PIECE + 2 * CONTEXT + 4 };

void ssr_scouting_init(Scouting *s, Pool *pool, int dim, int past, int most_frames) {
    size_t rows = (size_t)most_frames + SCOUT_WAIT + 1;
    *s = (Scouting){.dim = dim, .past = past};
    TAKE(pool, s->rows, 2 * rows * SCOUT_ROW), TAKE(pool, s->inputs, SCOUT_REACH * past);
    TAKE(pool, s->found, rows * (dim + past));
}

void ssr_scouting_start(Scouting *s) {
    s->level = SCOUT_LOWEST;
    ZERO(s->rows, 2 * SCOUT_ROW), ZERO(s->inputs, SCOUT_REACH * s->past);
}

void ssr_scouting_ask(Scouting *s, const float *logs, int count, int ahead, int network, ssr_request *request) {
    s->count = count;
    s->level = ssr_levelled(logs, 2 * count, s->level, ROW(s->rows, 2, SCOUT_ROW));
    ssr_levelled(NULL, 2 * ahead, s->level, ROW(s->rows, 2 + 2 * count, SCOUT_ROW));
    ssr_matrix pairs = {"pairs", s->rows, 1 + count + ahead, 2 * SCOUT_ROW};
    ssr_ask(request, network, pairs, s->found, count + ahead, s->dim + s->past);
    request->inputs[request->input_count++] = (ssr_matrix){"past", s->inputs, SCOUT_REACH, s->past};
}

void ssr_scouting_keep(Scouting *s) {
    COPY(s->rows, ROW(s->rows, 2 * s->count, SCOUT_ROW), 2 * SCOUT_ROW);
    for (int i = 0, t = s->count - SCOUT_REACH; i < SCOUT_REACH; i++, t++) {
        const float *row =
            t < 0 ? ROW(s->inputs, t + SCOUT_REACH, s->past) : ROW(s->found, t, s->dim + s->past) + s->dim;
        COPY(ROW(s->inputs, i, s->past), row, s->past);
    }
}

void ssr_ear_init(Ear *e, Pool *pool, const Model *m) {
    *e = (Ear){.model = m};
    ssr_declipper_init(&e->declipper, pool, m->rate, m->shift, m->rounds, m->last_shrinkage);
    ssr_mel_init(&e->mel, pool, m->bands);
    if (m->is_small) ssr_scouting_init(&e->small, pool, m->scout_dim, m->scout_past, WINDOW);
    TAKE(pool, e->restored, (size_t)MOST_HEARD * m->rate / FRAME_RATE), TAKE(pool, e->wave, MOST_HEARD * STEP);
    TAKE(pool, e->window, MOST_HEARD * STEP + LENGTH), TAKE(pool, e->logs, 2 * MOST_HEARD * MOST_BANDS);
    TAKE(pool, e->found, WINDOW * m->dim);
}

int ssr_ear_resample(Ear *e, Floats audio) {
    int count = (int)MIN(ssr_resampled(&e->model->resampler, audio.count), MOST_HEARD * STEP);
    ssr_resample(&e->model->resampler, audio.at, 0, audio.count, 0, count, e->wave);
    return count;
}

static void prepare(Ear *e, Floats audio) {
    int count = MIN(audio.count, MOST_HEARD * e->model->rate / FRAME_RATE - 2);
    COPY(e->restored, audio.at, count);
    e->restored[count] = e->restored[count + 1] = audio.at[count - 1]; /* so that rounding loses no frame */
    ssr_declip(&e->declipper, e->restored, count + 2);
    e->count = ssr_ear_resample(e, (Floats){e->restored, count + 2}) / STEP;
    e->windows = e->count ? (MAX(e->count - 2 * OVERLAP, 1) - 1) / (WINDOW - 2 * OVERLAP) + 1 : 0;
}

static int start_of(const Ear *e, int window) {
    int span = MAX(e->count - 2 * OVERLAP, 0);
    return window == e->windows ? span : (int)(window * ((double)span / e->windows));
}

static void ask_for_window(Ear *e, ssr_request *request) {
    const Model *m = e->model;
    e->start = start_of(e, e->number);
    e->end = MIN(start_of(e, e->number + 1) + 2 * OVERLAP, MIN(e->count, e->start + WINDOW));
    int count = e->end - e->start;
    ssr_normalise(ROW(e->wave, e->start, STEP), count * STEP, e->window + LENGTH / 2);
    ssr_log_mel(&e->mel, e->window + LENGTH / 2, count * STEP, e->logs);
    if (m->is_small) {
        for (int i = 0; i < 2 * count * m->bands; i++) e->logs[i] = 4 * e->logs[i] - 4; /* from Whisper's scale */
        ssr_scouting_start(&e->small);
        ssr_scouting_ask(&e->small, e->logs, count, SCOUT_WAIT, SSR_ENCODER, request);
    } else {
        ssr_ask(request, SSR_ENCODER, (ssr_matrix){"log_mel", e->logs, 2 * count, m->bands}, e->found, count, m->dim);
    }
}

bool ssr_ear_encode(Ear *e, ssr_request *request, Floats audio, int first, int count, float *frames) {
    const Model *m = e->model;
    BEGIN(e->place);
    prepare(e, audio);
    for (int t = MAX(e->count - first, 0); t < count; t++) COPY(ROW(frames, t, m->dim), m->quiet.at, m->dim);
    for (e->number = 0; e->number < e->windows; e->number++) {
        ask_for_window(e, request);
        ASK(e->place);
        for (int t = MAX(e->start ? e->start + OVERLAP : 0, first); t < MIN(e->end, first + count); t++) {
            const float *row = m->is_small ? ROW(e->small.found, t - e->start + SCOUT_WAIT, m->dim + m->scout_past)
                                           : ROW(e->found, t - e->start, m->dim);
            COPY(ROW(frames, t - first, m->dim), row, m->dim);
        }
    }
    END(e->place);
}
