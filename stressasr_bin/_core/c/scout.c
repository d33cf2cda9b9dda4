#include "scout.h"

enum { GAP_FRAMES = 10 };                       /* in each of the pauses round a command */
enum { FED_FRAMES = MOST_PIECE + 2 * CONTEXT }; /* that the network gets at one go, at most */
#define WORST_LOSS (-6.0f)                      /* in one frame */

static int width_of(const Scout *s) {
    return s->model->verifier.states + 1;
}

void ssr_scout_init(Scout *s, Pool *pool, const Model *m) {
    *s = (Scout){.model = m};
    if (!m->scout_dim || m->is_small) return;
    ssr_mel_init(&s->mel, pool, SCOUT_BANDS);
    ssr_scouting_init(&s->network, pool, m->scout_dim, m->scout_past);
    TAKE(pool, s->path, 1);
    TAKE(pool, s->scores, (size_t)(SCOUTED_FRAMES + FED_FRAMES) * width_of(s));
}

void ssr_scout_lay_out(Scout *s, Scratch *scratch) {
    if (!s->scores) return;
    s->wave = ssr_carve(scratch, (FED_FRAMES + 2) * FRAME_SAMPLES);
    s->logs = ssr_carve(scratch, 2 * FED_FRAMES * SCOUT_BANDS);
    s->frames = ssr_carve(scratch, (size_t)FED_FRAMES * s->network.dim);
    ssr_scouting_lay_out(&s->network, scratch, FED_FRAMES);
}

void ssr_scout_reset(Scout *s) {
    s->start = s->end = s->sound_end = s->wanted_start = s->wanted_end = s->place = 0;
    s->fed = NONE;
    s->credit_frames = CREDIT_FRAMES;
}

static bool is_scouting(const Scout *s) {
    return s->scores && s->grammar->scouting.size;
}

static void restart(Scout *s, Frame start) {
    COPY(s->scores, ROW(s->scores, start - s->start, width_of(s)), (s->end - start) * width_of(s));
    s->start = start;
    ssr_search_start(s->search, &s->grammar->scouting, s->grammar->scouting_beam);
    ssr_search_feed(s->search, s->scores, (int)(s->end - start));
}

void ssr_scout_switch(Scout *s, const Grammar *grammar, Search *search) {
    s->grammar = grammar;
    s->search = search;
    if (is_scouting(s)) restart(s, s->start);
}

static float *next_row(const Scout *s) {
    return ROW(s->scores, s->end - s->start, width_of(s));
}

static void add_rows(Scout *s, int count) {
    assert(s->end - s->start + count <= SCOUTED_FRAMES + FED_FRAMES);
    ssr_search_feed(s->search, next_row(s), count);
    s->end += count;
}

static void add_quiet(Scout *s, int count) {
    const Verifier *v = &s->model->verifier;
    for (int t = 0; t < count; t++)
        for (int i = 0; i <= v->states; i++)
            ROW(next_row(s), t, width_of(s))[i] = i < v->states && v->is_speech.at[i] ? WORST_LOSS : 0;
    add_rows(s, count);
}

/* The window of each row of energies lies 5 ms further back than the encoder's, so that it needs no later audio. */
static void ask_for_frames(Scout *s, ssr_request *request, const Audio *audio, Piece piece) {
    if (s->start == s->end) {
        s->start = s->end = MAX(s->end, piece.start - CONTEXT) - GAP_FRAMES;
        restart(s, s->start);
        add_quiet(s, GAP_FRAMES);
        s->fed = NONE;
    }
    if (s->fed == NONE) {
        ssr_scouting_start(&s->network);
        s->fed = s->end;
    }
    Floats samples = ssr_audio_of(audio, MAX(s->fed - 1, 0), piece.upto);
    int count = (int)(piece.upto - s->fed), room = (count + 2) * FRAME_SAMPLES;
    int heard = (int)MIN(ssr_resampled(&s->model->resampler, samples.count), room);
    float *wave = s->wave + room - heard;
    assert(count <= FED_FRAMES);
    ZERO(s->wave, room - heard);
    ssr_resample(&s->model->resampler, samples.at, 0, samples.count, 0, heard, wave);
    float mean = (float)ssr_mean(wave, heard);
    for (int i = 0; i < heard; i++) wave[i] -= mean;
    ssr_log_energies(&s->mel, s->wave + 2 * FRAME_SAMPLES - (LENGTH - SHIFT), 2 * count, 1e-30f, s->logs);
    ssr_scouting_ask(&s->network, s->logs, count, (int)(piece.end + SCOUT_WAIT - piece.upto), SSR_SCOUT, request);
}

static void ask_for_losses(Scout *s, ssr_request *request, Piece piece) {
    int count = (int)(piece.end - s->end), dim = s->network.dim, first = (int)(s->end - s->fed) + SCOUT_WAIT;
    ssr_scouting_keep(&s->network);
    s->fed = piece.upto;
    for (int t = 0; t < count; t++)
        COPY(ROW(s->frames, t, dim), ROW(s->network.found, first + t, dim + s->network.past), dim);
    ssr_ask(request, SSR_LOSSES, (ssr_matrix){"frames", s->frames, count, dim}, next_row(s), count, width_of(s));
}

/* Whether a command has ended on the best path, or on the best that has no sentence under way. */
static bool find_on_path(Scout *s, bool is_final) {
    Frame first = s->start, last = NONE;
    if (!ssr_search_path(s->search, is_final, s->model->verifier.is_speech.at, s->path)) return false;
    for (const Span *word = s->path->words; word < s->path->words + s->path->count; word++) {
        if (word->word == BEFORE && last == NONE) first = s->start + word->start;
        if (word->word == AFTER) last = s->start + word->start;
    }
    if (last == NONE) return false;
    s->wanted_start = MAX(first, 0);
    s->wanted_end = last;
    return true;
}

/* A sentence under way has had its allowances, and may lead for seconds. It must not hold back one that has ended. */
static void find(Scout *s) {
    if (find_on_path(s, false) || find_on_path(s, true)) restart(s, s->wanted_end);
    if (s->end - s->start > SCOUTED_FRAMES) restart(s, s->end - SCOUTED_FRAMES / 2);
}

static void rest(Scout *s, Piece piece) {
    Frame regained = MAX(piece.end - MAX(piece.start, s->sound_end + UNFINISHED_FRAMES), 0);
    s->credit_frames = (int)MIN(s->credit_frames + regained, CREDIT_FRAMES);
    s->fed = NONE;
    if (s->start == s->end || piece.start >= s->sound_end + UNFINISHED_FRAMES) {
        s->start = s->end = piece.end;
    } else {
        add_quiet(s, (int)(piece.end - piece.start));
        find(s);
    }
}

bool ssr_scout_take(Scout *s, ssr_request *request, const Audio *audio, Piece piece) {
    int count = (int)(piece.end - piece.start);
    BEGIN(s->place);
    if (is_scouting(s) && !piece.is_heard) {
        rest(s, piece);
        FINISH(s->place);
    }
    s->sound_end = piece.end;
    if (!is_scouting(s) || s->credit_frames >= count) {
        s->credit_frames = MAX(s->credit_frames - count, 0);
        s->start = s->end;
        s->wanted_start = piece.start;
        s->wanted_end = piece.end;
        FINISH(s->place);
    }
    s->credit_frames = 0;
    ask_for_frames(s, request, audio, piece);
    ASK(s->place);
    ask_for_losses(s, request, piece);
    ASK(s->place);
    for (int64_t i = 0; i < (piece.end - s->end) * width_of(s); i++) next_row(s)[i] = MIN(next_row(s)[i], 0);
    add_rows(s, (int)(piece.end - s->end));
    find(s);
    END(s->place);
}
