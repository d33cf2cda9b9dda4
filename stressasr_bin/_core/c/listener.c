#include "listener.h"

/* Frames before the search that stay, since the verifier must see what came before a sentence. */
enum { BEHIND_FRAMES = 2 * CONTEXT };

void ssr_ratios(const Verifier *v, const float *row, float *ratios) {
    float rest = MAX(row[SPEECH], row[PAUSE] + (float)(v->pause_bonus + PAUSE_BONUS));
    for (int i = 0; i < v->states; i++) {
        float best = row[STATES + i]; /* of the HMM sets */
        for (int set = 1; set < v->sets; set++) best = MAX(best, row[STATES + set * v->states + i]);
        ratios[i] = v->is_speech.at[i] ? best - rest : 0;
    }
}

static void search_from(Listener *l, Frame start) {
    for (Frame t = start; t < l->end; t++) {
        ssr_ratios(&l->model->verifier, ssr_row_at(l, t), l->ratios);
        ssr_search_feed(&l->spotting, l->ratios, 1);
    }
    l->has_news = true;
}

static void restart(Listener *l, Frame start) {
    l->start = CLIP(start, l->start, l->end);
    Frame first = MAX(l->first, l->start - BEHIND_FRAMES);
    COPY(l->rows, ssr_row_at(l, first), (l->end - first) * l->model->verifier.width);
    l->first = first;
    ssr_search_start(&l->spotting, &l->grammar->spotting, l->model->beam);
    search_from(l, l->start);
}

/* Forgets every row, and goes on from this frame. */
static void skip_to(Listener *l, Frame frame) {
    l->first = l->start = l->end = frame;
    l->is_unclaimed = l->is_waiting = false;
    l->due = 0;
    ssr_search_start(&l->spotting, &l->grammar->spotting, l->model->beam);
}

/* The first frame that a sentence may yet need. */
static Frame oldest_needed(const Listener *l) {
    return l->is_waiting ? l->sentence.start - MARGIN_FRAMES : l->end - UNFINISHED_FRAMES;
}

void ssr_listener_init(Listener *l, Pool *pool, const Model *m, const Grammar *g, const Grammar *urgent) {
    ZERO(l, 1);
    l->model = m;
    l->grammar = g;
    l->audio.rate = m->rate;
    ssr_segmenter_init(&l->segmenter, pool, m->rate, g->pause_frames);
    l->segmenter.cuts_at_falls = m->verifier.source_count > 0;
    ssr_scout_init(&l->scout, pool, m);
    ssr_encoder_init(&l->encoder, pool, m);
    ssr_judge_init(&l->judge, pool, m);
    ssr_watch_init(&l->watch, pool, m, urgent);
    TAKE(pool, l->ratios, m->verifier.states);
}

void ssr_listener_reset(Listener *l) {
    l->request = (ssr_request){0};
    l->audio.first = l->audio.count = l->explained = l->decided = l->put_off_end = l->wanted_end = l->piece_start = 0;
    l->working = l->taking = l->deciding = l->verifying = l->encoder.place = l->judge.place = l->judge.inner = 0;
    l->has_found = l->is_ending = l->is_last = false;
    ssr_segmenter_reset(&l->segmenter);
    ssr_watch_reset(l);
    ssr_scout_reset(&l->scout);
    skip_to(l, 0);
    ssr_listener_switch(l, l->grammar);
}

/* The scout, the encoder and the judge never work at the same time, so they share their scratch. */
static void lay_out(Listener *l, Scratch *scratch, Sizes sizes) {
    scratch->used = 0;
    ssr_scout_lay_out(&l->scout, scratch);
    scratch->used = 0;
    ssr_encoder_lay_out(&l->encoder, scratch);
    scratch->used = 0;
    ssr_judge_lay_out(&l->judge, scratch, sizes);
}

bool ssr_listener_reserve(Listener *l, Sizes sizes) {
    if (!ssr_sizes_grow(&sizes, l->sizes) && l->rows) return true;
    Pool pool = {0};
    Listener *next;
    if (!TAKE(&pool, next, 1)) return false;
    const Model *m = l->model;
    Scratch scratch = {0};
    *next = *l;
    next->sizes = sizes;
    next->capacity_frames = MAX(sizes.frames + CONTEXT, SCOUTED_FRAMES) + BEHIND_FRAMES + 2 * MOST_PIECE;
    next->audio.capacity = (int)((int64_t)(next->capacity_frames + MOST_PIECE) * m->rate / FRAME_RATE);
    TAKE(&pool, next->audio.samples, next->audio.capacity);
    TAKE(&pool, next->rows, (size_t)next->capacity_frames * m->verifier.width);
    ssr_search_init(&next->spotting, &pool, &sizes.spotting, 16 * next->capacity_frames);
    ssr_search_init(&next->scouting, &pool, &sizes.scouting, 16 * SCOUTED_FRAMES);
    ssr_judge_reserve(&next->judge, &pool, sizes);
    lay_out(next, &scratch, sizes);
    TAKE(&pool, scratch.at, scratch.size);
    if (pool.has_failed) {
        ssr_release(&pool);
        return false;
    }
    lay_out(next, &scratch, sizes);
    if (l->rows) {
        COPY(next->audio.samples, l->audio.samples, l->audio.count);
        COPY(next->rows, l->rows, (l->end - l->first) * m->verifier.width);
    }
    *l = *next;
    if (l->outgrown.last) ssr_release(&l->pool);
    else l->outgrown = l->pool;
    l->pool = pool;
    return true;
}

void ssr_listener_switch(Listener *l, const Grammar *g) {
    assert(!l->working);
    l->grammar = l->judge.grammar = g;
    l->best_guess.count = 0;
    l->due = 0;
    l->segmenter.longest_frames = g->is_waker ? WAKER_PIECE_FRAMES : PIECE_FRAMES;
    ssr_scout_switch(&l->scout, g, &l->scouting);
    restart(l, MAX(oldest_needed(l), l->decided));
}

/* What the encoder must hear of the piece, and of the frames before it. False if the search needs none of it. */
static bool follow_scout(Listener *l) {
    Piece *p = &l->piece;
    bool is_new = l->scout.wanted_end > l->wanted_end;
    Frame from = l->scout.wanted_start < p->start ? MAX(l->scout.wanted_start - CONTEXT, 0) : p->start;
    from = MAX(from, p->end - SCOUTED_FRAMES - MOST_PIECE);
    l->wanted_end = l->scout.wanted_end;
    if (is_new && from < l->first && l->first > l->decided && !l->due) {
        skip_to(l, from);
        *p = (Piece){from, p->end, true, MAX(from - MARGIN_FRAMES, 0), MAX(p->upto, p->end)};
    }
    return p->is_heard ? is_new || l->is_waiting : l->end > l->first;
}

static bool take(Listener *l) {
    Piece *p = &l->piece;
    BEGIN(l->taking);
    AWAIT(l->taking, ssr_scout_take(&l->scout, &l->request, &l->audio, *p));
    if (!follow_scout(l)) {
        skip_to(l, p->end);
        FINISH(l->taking);
    }
    if (p->end - l->first > l->capacity_frames) restart(l, oldest_needed(l));
    if (p->end - l->first > l->capacity_frames) skip_to(l, p->start);
    assert(p->start == l->end && p->end - l->first <= l->capacity_frames);
    AWAIT(l->taking, ssr_encode(&l->encoder, &l->request, &l->audio, *p, ssr_row_at(l, l->end)));
    if (p->is_heard) l->piece_start = p->start;
    l->is_unclaimed |= p->is_heard && (!l->decided || p->end > l->decided + GOES_ON_FRAMES); /* and not its echo */
    l->has_looked &= p->end <= l->look.end + UNHEARD_FRAMES; /* a few frames more are not worth another look */
    l->end = p->end;
    search_from(l, p->start);
    END(l->taking);
}

static Frame due_frame(const Listener *l) {
    const Sentence *s = &l->sentence;
    bool has_grown = s->end > l->put_off_end + UNHEARD_FRAMES;
    Frame due = l->due && !has_grown ? l->due : s->end + s->pause_frames;
    return l->is_last ? l->end : MIN(due, s->start + l->sizes.frames);
}

/* The deadline holds because the next piece comes no later than a pause could be over. */
static void ask_for_next_piece(Listener *l) {
    int most = l->model->verifier.source_count ? POLL_FRAMES : 2 * STEP_FRAMES; /* format 2 keeps its results */
    if (l->grammar->is_waker) most = STEP_FRAMES;
    if (l->is_silent && !l->sentence.is_whole) return;
    ssr_segmenter_cut_within(&l->segmenter,
                             l->sentence.end == l->end ? most : (int)CLIP(due_frame(l) - l->end, 1, most));
}

/* Each piece is heard at its own level, and knows little of the next. So a sentence that was cut into pieces is heard
 * once more, whole. Beside the speaker's voice, the background in that window no longer looks like words. */
static bool plan_second_look(Listener *l) {
    const Sentence *s = &l->sentence;
    if (l->has_looked || s->is_guess || s->start >= l->piece_start || !l->model->verifier.source_count) return false;
    if (ssr_glance(l) < HOPELESS_ODDS) return false;
    Frame from = MAX(s->start - CONTEXT, 0);
    Frame upto = MIN(s->end + CONTEXT + (s->is_whole ? 0 : MARGIN_FRAMES), l->segmenter.now);
    l->look = (Piece){MAX(from, l->first), MIN(upto, l->end), true, from, upto};
    l->has_looked = true;
    return true;
}

static void note_decision(Listener *l) {
    Command *c = &l->command;
    Frame end = l->sentence.end;
    if (c->count) end = MAX(end, c->end);
    Frame onset = ssr_onset(l, end);
    if (c->count && c->confidence >= SURE_CONFIDENCE) {
        ssr_segmenter_pass_over(&l->segmenter, l->sentence.start, end);
        l->explained = end;
        l->scout.credit_frames = CREDIT_FRAMES; /* a command has come, so more may */
        l->wanted_end = l->scout.wanted_end = l->end;
    } else if (onset != NONE) { /* it began in the background, and must not swallow the start of a real command */
        c->count = 0;
        end = onset - LEAD_FRAMES;
        l->wanted_end = l->scout.wanted_end = l->end;
    }
    /* The rest of a run of speech, which has just been turned away as a whole. */
    if (c->is_guess && c->cause == EXTRA_SPEECH && l->decided && l->sentence.start < l->decided + GOES_ON_FRAMES)
        c->count = 0;
    if (c->count && c->is_guess && (!l->best_guess.count || c->confidence >= l->best_guess.confidence))
        l->best_guess = *c;
    l->has_found |= c->count && !c->is_guess;
    l->is_unclaimed = l->has_looked = false;
    l->decided = end;
    l->has_news = true;
}

/* One step with the first sentence in the search. It may leave a command. */
static bool decide(Listener *l) {
    BEGIN(l->deciding);
    if (l->start < l->decided) restart(l, l->decided); /* only now, so that the host could look at the last stretch */
    l->has_news = l->is_waiting = false;
    if (!ssr_find_sentence(l)) {
        if (ssr_has_sound_ended(l)) skip_to(l, l->end);
        FINISH(l->deciding);
    }
    /* The encoder also hears the talk that follows what the scout has found, which needs no judging. */
    if (l->sentence.start >= l->wanted_end && !l->due) FINISH(l->deciding);
    l->is_waiting = l->end < due_frame(l);
    if (!l->is_waiting && plan_second_look(l)) {
        AWAIT(l->deciding, ssr_encode(&l->encoder, &l->request, &l->audio, l->look, ssr_row_at(l, l->look.start)));
        restart(l, l->start);
        FINISH(l->deciding);
    }
    if (!l->is_waiting) {
        AWAIT(l->deciding, ssr_verify(l));
        l->is_waiting = l->due > 0;
    }
    if (l->is_waiting) ask_for_next_piece(l);
    else note_decision(l);
    END(l->deciding);
}

static bool is_watch_due(const Listener *l) {
    return l->segmenter.now == l->segmenter.alarm;
}

/* False if there is none. At the end of the stream there is always one more, though it may be empty. */
static bool next_piece(Listener *l) {
    if (!ssr_segmenter_next(&l->segmenter, &l->audio, l->is_ending, &l->piece)) {
        if (!l->is_ending || l->is_last || is_watch_due(l)) return false;
        if (l->watch.grammar && !l->watch.is_last) {
            l->watch.is_last = true;
            l->segmenter.alarm = l->segmenter.now;
            return false;
        }
        if (!ssr_segmenter_last(&l->segmenter, &l->piece)) l->piece = (Piece){.start = l->end, .end = l->end};
        l->is_last = true;
    }
    l->is_silent = l->is_last || !l->piece.is_heard;
    return true;
}

static bool work(Listener *l) {
    BEGIN(l->working);
    for (l->command.count = 0; !l->command.count;) {
        if (l->has_news) AWAIT(l->working, decide(l));
        else if (is_watch_due(l)) AWAIT(l->working, ssr_watch(l));
        else if (next_piece(l)) AWAIT(l->working, take(l));
        else if (!is_watch_due(l)) break;
    }
    END(l->working);
}

void ssr_listener_add(Listener *l, const float *samples, int count) {
    Frame scouted = l->scout.start < l->scout.end ? l->scout.start : l->end - BEHIND_FRAMES;
    Frame watched = l->watch.grammar ? l->segmenter.now - WATCHED_FRAMES : l->first;
    ssr_audio_add(&l->audio, samples, count, MIN(MIN(l->first, scouted) - BEHIND_FRAMES, watched));
}

ssr_event ssr_listener_next(Listener *l) {
    ssr_release(&l->outgrown);
    if (l->working) ssr_accept(&l->request);
    if (!work(l)) return SSR_RUN;
    if (!l->command.count && l->is_last && l->gives_last_resort && !l->has_found) {
        l->command = l->best_guess;
        l->command.is_guess = false;
        l->has_found = true;
    }
    return l->command.count ? SSR_COMMAND : SSR_IDLE;
}
