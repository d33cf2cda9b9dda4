#include "scout.h"

enum { HELD = 400 };  /* frames of unheard sound that are kept, in case a command ends */
enum { GAP = 10 };    /* frames in each of the pauses round a command */
#define WORST (-6.0f) /* loss in one frame */

void ssr_scout_init(Scout *s, Pool *pool, const Model *m) {
    *s = (Scout){.model = m};
    if (!m->scout_dim || m->is_small) return;
    ssr_mel_init(&s->mel, pool, SCOUT_BANDS);
    ssr_scouting_init(&s->network, pool, m->scout_dim, m->scout_past, MOST_PIECE);
    TAKE(pool, s->frames, MOST_PIECE * m->scout_dim), TAKE(pool, s->path, 1);
    TAKE(pool, s->scores, (size_t)MOST_FRAMES * (m->verifier.states + 1));
}

void ssr_scout_reset(Scout *s) {
    s->start = s->end = s->fed = s->sound_end = s->place = s->next_open = 0;
    s->found = -s->model->verifier.tuning.busy, s->credit = s->model->verifier.tuning.credit, s->has_past = false;
    for (int i = 0; i < MOST_OPEN; i++) s->open[i].start = s->open[i].end = INT64_MIN;
}

static bool is_scouting(const Scout *s) {
    return s->scores && s->grammar->quarry.size;
}

static void restart(Scout *s, Frame start) {
    int width = s->grammar->quarry.width;
    COPY(s->scores, ROW(s->scores, start - s->start, width), (s->end - start) * width);
    s->start = start;
    ssr_search_start(s->search, &s->grammar->quarry, s->grammar->quarry_beam);
    ssr_search_feed(s->search, s->scores, (int)(s->end - start));
}

void ssr_scout_switch(Scout *s, const Grammar *grammar, Search *search) {
    s->grammar = grammar, s->search = search;
    if (is_scouting(s)) restart(s, s->start);
}

Frame ssr_scout_needed(const Scout *s) {
    return is_scouting(s) ? MAX(s->start, s->sound_end - HELD) - 2 * CONTEXT : INT64_MAX;
}

bool ssr_scout_allows(const Scout *s, Frame start, Frame end) {
    for (int i = 0; i < MOST_OPEN; i++)
        if (s->open[i].start < end && start < s->open[i].end) return true;
    return !is_scouting(s);
}

static void open_up(Scout *s, Frame start, Frame end) {
    s->open[s->next_open].start = start, s->open[s->next_open].end = end;
    s->next_open = (s->next_open + 1) % MOST_OPEN;
}

/* The place for so many more rows of scores. */
static float *room_for(Scout *s, int count) {
    if (s->end - s->start + count > MOST_FRAMES) restart(s, s->end);
    return ROW(s->scores, s->end - s->start, s->grammar->quarry.width);
}

static void add(Scout *s, const float *scores, int count) {
    s->end += count;
    ssr_search_feed(s->search, scores, count);
}

static void add_quiet(Scout *s, int count) {
    const Verifier *v = &s->model->verifier;
    float *scores = room_for(s, count);
    for (int t = 0; t < count; t++)
        for (int i = 0; i <= v->states; i++)
            ROW(scores, t, v->states + 1)[i] = i < v->states && v->is_speech.at[i] ? WORST : 0;
    add(s, scores, count);
}

/* It also takes in any frames before the piece that the encoder heard unasked. The window of each row of energies lies
 * 5 ms further back than the encoder's, so that it needs no later audio. */
static void ask_for_frames(Scout *s, ssr_request *request, Ear *ear, const Tape *tape, Piece piece) {
    if (s->start == s->end || s->end < piece.start - HELD) {
        s->start = s->end = MAX(s->end, piece.start - HELD) - GAP, s->has_past = false;
        restart(s, s->start);
        add_quiet(s, GAP);
    }
    if (!s->has_past) ssr_scouting_start(&s->network), s->fed = s->end, s->has_past = true;
    int count = (int)(piece.upto - s->fed), length = count * STEP + LENGTH - SHIFT;
    int heard = ssr_ear_resample(ear, ssr_tape_audio(tape, MAX(s->fed - 1, 0), piece.upto));
    float mean = (float)ssr_mean(ear->wave, heard);
    for (int i = 0; i < length; i++) ear->window[i] = i < length - heard ? 0 : ear->wave[heard - length + i] - mean;
    ssr_log_energies(&s->mel, ear->window, 2 * count, 1e-30f, ear->logs);
    ssr_scouting_ask(&s->network, ear->logs, count, (int)(piece.end + SCOUT_WAIT - piece.upto), SSR_SCOUT, request);
}

static void ask_for_losses(Scout *s, ssr_request *request, Piece piece) {
    int count = (int)(piece.end - s->end), dim = s->network.dim, first = (int)(s->end - s->fed) + SCOUT_WAIT;
    ssr_scouting_keep(&s->network);
    s->fed = piece.upto;
    for (int t = 0; t < count; t++)
        COPY(ROW(s->frames, t, dim), ROW(s->network.found, first + t, dim + s->network.past), dim);
    ssr_matrix frames = {"frames", s->frames, count, dim};
    ssr_ask(request, SSR_LOSSES, frames, room_for(s, count), count, s->grammar->quarry.width);
}

/* If a command has ended, the encoder must hear it from its start, as far back as there is audio. */
static bool find(Scout *s) {
    Frame start = s->start, first = start;
    int ended = NONE;
    ssr_search_path(s->search, false, s->model->verifier.is_speech.at, s->path);
    for (const Span *word = s->path->words; word < s->path->words + s->path->count; word++) {
        if (word->word == BEFORE && ended == NONE) first = start + word->start;
        if (word->word == AFTER) ended = word->start;
    }
    if (ended == NONE) {
        if (s->end - start > HELD + s->model->verifier.tuning.busy) restart(s, s->end - HELD / 2);
        return false;
    }
    restart(s, s->found = start + ended);
    open_up(s, first, s->found);
    s->from = MAX(first - CONTEXT, 0);
    return true;
}

static void rest(Scout *s, Piece piece) {
    const Tuning *t = &s->model->verifier.tuning;
    s->credit = (int)MIN(s->credit + MAX(piece.end - MAX(piece.start, s->sound_end + t->lull), 0), t->credit);
    s->has_past = false;
    if (piece.start >= s->sound_end + t->busy) s->start = s->end = piece.end;
    else if (s->start < s->end && s->end == piece.start) add_quiet(s, (int)(piece.end - piece.start));
    if (s->start < s->end && s->end == piece.end && find(s)) s->from = MAX(s->from, ssr_scout_needed(s) + CONTEXT);
}

bool ssr_scout_take(Scout *s, ssr_request *request, Ear *ear, const Tape *tape, Piece piece, bool is_waiting,
                    bool is_busy) {
    const Tuning *t = &s->model->verifier.tuning;
    int count = (int)(piece.end - piece.start);
    BEGIN(s->place);
    s->is_wanted = true, s->from = piece.start;
    if (!is_scouting(s)) {
        open_up(s, piece.start, piece.end); /* in case a grammar that is scouted takes over */
        s->start = s->end = piece.end;
    } else if (!piece.is_heard) {
        rest(s, piece);
    } else if (s->credit >= count || is_busy) {
        s->credit = MAX(s->credit - count, 0), s->sound_end = piece.end;
        open_up(s, piece.start, piece.end);
    } else {
        ask_for_frames(s, request, ear, tape, piece);
        ASK(s->place);
        ask_for_losses(s, request, piece);
        ASK(s->place);
        float *losses = request->output.values;
        for (int64_t i = 0; i < (piece.end - s->end) * s->grammar->quarry.width; i++) losses[i] = MIN(losses[i], 0);
        add(s, losses, (int)(piece.end - s->end));
        Frame oldest = ssr_scout_needed(s) + CONTEXT;
        s->sound_end = piece.end;
        if (find(s)) s->from = MAX(s->from, oldest);
        else s->is_wanted = piece.start < s->found + (is_waiting ? t->busy : t->awake);
    }
    END(s->place);
}
