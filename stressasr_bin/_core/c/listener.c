#include "listener.h"

static const Tuning *tuning_of(const Listener *l) {
    return &l->model->verifier.tuning;
}

void ssr_ratios(const Verifier *v, const float *heard, float *ratios) {
    float rest = MAX(heard[SPEECH], heard[PAUSE] + (float)(v->pause_bonus + v->tuning.pause_bonus));
    for (int i = 0; i < v->states; i++) {
        float best = heard[STATES + i]; /* of the HMM sets */
        for (int set = 1; set < v->sets; set++) best = MAX(best, heard[STATES + set * v->states + i]);
        ratios[i] = v->is_speech.at[i] ? best - rest : 0;
    }
}

/* A new search, over the frames that are held from `start` on. */
static void restart(Listener *l, Frame start) {
    int dim = l->model->dim, states = l->model->verifier.states;
    int dropped = (int)CLIP(start - l->start, 0, ssr_held(l));
    l->start += dropped;
    COPY(l->frames, ROW(l->frames, dropped, dim), (size_t)ssr_held(l) * dim);
    COPY(l->scores, ROW(l->scores, dropped, states), (size_t)ssr_held(l) * states);
    ssr_search_start(&l->searches->spotting, &l->searches->grammar->spotting, l->model->beam);
    ssr_search_feed(&l->searches->spotting, l->scores, ssr_held(l));
}

static void use(Listener *l, Searches *searches) {
    l->searches = l->judge.searches = searches;
    l->segmenter.glance = searches->grammar->is_waker ? tuning_of(l)->glance : 0;
    ssr_scout_switch(&l->scout, searches->grammar, &searches->scouting);
    restart(l, l->judged);
}

void ssr_listener_init(Listener *l, Pool *pool, const Model *m, Searches *searches) {
    l->model = m, l->searches = searches, l->pause = searches->grammar->pause;
    l->gives_last_resort = l->tells_verdicts = false;
    l->tape = (Tape){.rate = m->rate, .capacity = (int)((int64_t)(MOST_FRAMES + MOST_PIECE) * m->rate / FRAME_RATE)};
    TAKE(pool, l->tape.samples, l->tape.capacity), TAKE(pool, l->frames, MOST_FRAMES * m->dim);
    TAKE(pool, l->scores, (size_t)MOST_FRAMES * m->verifier.states);
    TAKE(pool, l->heard, (size_t)MOST_PIECE * m->verifier.width);
    ssr_segmenter_init(&l->segmenter, pool, tuning_of(l), m->rate, l->pause);
    ssr_scout_init(&l->scout, pool, m), ssr_ear_init(&l->ear, pool, m), ssr_judge_init(&l->judge, pool, m);
    if (!pool->has_failed) ssr_listener_reset(l);
}

void ssr_listener_reset(Listener *l) {
    l->request = (ssr_request){0};
    l->tape.first = l->start = l->end = l->judged = 0;
    l->tape.count = l->given = l->best_guess.count = 0;
    l->working = l->taking = l->stepping = l->verifying = l->ear.place = l->judge.place = l->judge.inner = 0;
    l->is_unclaimed = l->has_found = l->is_waiting = l->is_busy = l->is_ending = false;
    ssr_segmenter_reset(&l->segmenter), ssr_scout_reset(&l->scout), ssr_doubts_reset(&l->doubts, tuning_of(l));
    use(l, l->searches);
}

/* Gives a command the numbers of its words in a new grammar. It is dropped if that grammar lacks it. */
static void carry_over(Command *c, const Grammar *old, const Grammar *new) {
    int32_t words[MOST_WORDS];
    Span parts[MOST_WORDS];
    for (int i = 0; i < c->count; i++)
        words[i] = c->words[i].word = ssr_find(new->words, ssr_string(old->words, c->words[i].word));
    if (c->count && !ssr_transcribe(&new->own, words, c->count, parts)) c->count = 0;
}

bool ssr_listener_switch(Listener *l, Searches *searches) {
    const Grammar *old = l->searches->grammar, *new = searches->grammar;
    if (l->working) return false;
    carry_over(&l->doubts.held, old, new), carry_over(&l->doubts.leaning, old, new),
        carry_over(&l->best_guess, old, new);
    for (int i = l->given; i < l->doubts.count; i++) carry_over(l->doubts.given + i, old, new);
    use(l, searches);
    return true;
}

/* What the encoder must hear in the place of the piece. If that is nothing, the search forgets what it holds. */
static void follow_scout(Listener *l) {
    Piece *p = &l->piece;
    Frame from = l->scout.from;
    if (l->scout.is_wanted && (from == p->start || (ssr_held(l) && from >= l->start))) return;
    l->is_waiting = l->is_busy = false;
    if (ssr_held(l)) restart(l, l->end);
    if (!l->scout.is_wanted) {
        p->is_heard = false;
        return;
    }
    l->start = l->end = CLIP(from, p->end - MOST_PIECE, p->end - 1);
    *p = (Piece){l->start, p->end, true, MAX(l->start - tuning_of(l)->margin, 0), p->is_heard ? p->upto : p->end};
}

static bool take(Listener *l) {
    const Model *m = l->model;
    const Verifier *v = &m->verifier;
    Piece *p = &l->piece;
    BEGIN(l->taking);
    AWAIT(l->taking, ssr_scout_take(&l->scout, &l->request, &l->ear, &l->tape, *p, l->is_waiting, l->is_busy));
    follow_scout(l);
    if (!p->is_heard && !ssr_held(l)) {
        l->start = l->end = p->end;
        FINISH(l->taking);
    }
    if (p->end - l->start > MOST_FRAMES) restart(l, l->end);
    Floats audio = ssr_tape_audio(&l->tape, p->from, p->upto);
    p->is_heard = p->is_heard && !ssr_is_constant(audio.at, audio.count);
    if (p->is_heard) {
        AWAIT(l->taking,
              ssr_ear_encode(&l->ear, &l->request, ssr_tape_audio(&l->tape, p->from, p->upto),
                             (int)(p->start - p->from), (int)(p->end - p->start), ROW(l->frames, ssr_held(l), m->dim)));
        ssr_matrix frames = {"frames", ROW(l->frames, ssr_held(l), m->dim), (int)(p->end - p->start), m->dim};
        ssr_ask(&l->request, SSR_SCORER, frames, l->heard, frames.rows, v->width);
        ASK(l->taking);
        l->is_unclaimed = true;
    }
    int held = ssr_held(l), count = (int)(p->end - p->start);
    for (int t = 0; t < count; t++) {
        if (!p->is_heard) COPY(ROW(l->frames, held + t, m->dim), m->quiet.at, m->dim);
        ssr_ratios(v, p->is_heard ? ROW(l->heard, t, v->width) : m->quiet_heard.at,
                   ROW(l->scores, held + t, v->states));
    }
    ssr_search_feed(&l->searches->spotting, ROW(l->scores, held, v->states), count);
    l->end = p->end;
    END(l->taking);
}

bool ssr_listener_holds_words(Listener *l) {
    ssr_search_path(&l->searches->spotting, false, l->model->verifier.is_speech.at, &l->path);
    return l->path.count > 0;
}

/* Frames since the search's last word. */
static int quiet_of(const Listener *l) {
    return ssr_held(l) - (l->path.count ? l->path.words[l->path.count - 1].end : 0);
}

/* Finds the end of the sentence that starts at the word `first`, and gives its state. */
static State next_sentence(Listener *l) {
    const Grammar *g = l->searches->grammar;
    const Span *words = l->path.words;
    int state = ssr_follow_on(&g->said, 0, words[l->first].word), next;
    for (l->last = l->first + 1; l->last < l->path.count; l->last++, state = next)
        if ((next = ssr_follow(&g->said, state, words[l->last].word)) == NONE) break;
    bool is_followed = l->last < l->path.count;
    int end = words[l->last - 1].end;
    Sentence sentence = {is_followed || g->said.is_final.at[state], ssr_list(g->said.words, state).count > 0,
                         is_followed ? words[l->last].start - end : NONE, ssr_held(l) - end};
    if (g->is_waker && ssr_wake_phrase_is_over(tuning_of(l), sentence)) return OVER;
    return ssr_state_of(tuning_of(l), sentence, quiet_of(l), l->pause, ssr_held(l), l->is_last);
}

/* A sentence that was not sure stays in the search, and is judged again only if it has grown. */
static bool is_new(const Listener *l) {
    Frame start = l->start + l->path.words[l->first].start, end = l->start + l->path.words[l->last - 1].end;
    bool has_grown = (start + end) / 2 >= l->judged || end > l->judged + tuning_of(l)->unheard;
    return has_grown && ssr_scout_allows(&l->scout, start, end);
}

static void offer(Listener *l) {
    l->judged = MAX(l->start + l->path.words[l->last - 1].end, l->judged);
    if (!l->command.count) return;
    l->has_found = true;
    ssr_doubts_offer(&l->doubts, &l->command);
    if (l->command.confidence >= tuning_of(l)->sure) l->sure_end = l->judged;
}

/* Says when the next piece is due, if a sentence is waiting for it. */
static void look_ahead(Listener *l) {
    const Tuning *t = tuning_of(l);
    int quiet = quiet_of(l), wait = ssr_shortest_pause(t, l->pause);
    if (l->searches->grammar->is_waker && l->is_waiting && quiet < t->trail && !l->is_silent)
        ssr_segmenter_cut_within(&l->segmenter, t->watch);
    else if (l->state == TRAILED || (l->path.count && !l->is_silent && !quiet))
        ssr_segmenter_cut_within(&l->segmenter, t->inside);
    else if (l->state == PAUSING && !l->is_silent && wait < t->goes_on)
        ssr_segmenter_cut_within(&l->segmenter, wait - quiet);
}

/* A sound has ended, and the search found no word in it. Its best command has been judged all the same. */
static void offer_guess(Listener *l) {
    Command *guess = &l->command;
    if (!guess->count) return;
    if (guess->confidence >= tuning_of(l)->sure) {
        l->has_found = true;
        ssr_doubts_offer(&l->doubts, guess);
    } else if (!ssr_doubts_is_beside_a_command(&l->doubts, guess)) {
        if (!l->best_guess.count || guess->confidence >= l->best_guess.confidence) l->best_guess = *guess;
        guess->is_guess = true;
        ssr_doubts_give(&l->doubts, guess);
    }
}

static Restart restart_of(const Listener *l) {
    return ssr_restart_for(tuning_of(l), l->sure_end != 0, l->path.count > 0, quiet_of(l), ssr_held(l), l->is_silent);
}

/* After each piece: judge the sentences that are over, say when the next piece is due, and start again. */
static bool step(Listener *l) {
    const Tuning *t = tuning_of(l);
    const Span *words = l->path.words;
    BEGIN(l->stepping);
    ssr_listener_holds_words(l);
    l->sure_end = 0, l->state = OVER;
    for (l->first = 0; l->first < l->path.count && l->doubts.count < MOST_GIVEN - GIVEN_AT_ONCE; l->first = l->last) {
        if ((l->state = next_sentence(l)) > GIVEN_UP) break;
        if (!is_new(l)) continue;
        AWAIT(l->stepping,
              ssr_verify(l, words[l->first].start, words[l->last - 1].end + (l->state == GIVEN_UP ? t->last_word : 0),
                         !l->is_silent));
        if (l->state == TRAILED) break;
        offer(l);
    }
    l->is_waiting = l->state > GIVEN_UP;
    l->is_busy =
        l->is_waiting && l->last - l->first >= t->long_sentence && words[l->last - 1].end >= ssr_held(l) - t->goes_on;
    ssr_doubts_expire(&l->doubts, (double)l->end / FRAME_RATE, l->is_waiting);
    if (l->sure_end) l->scout.credit = t->credit; /* a command has come, so more may */
    look_ahead(l);
    if (l->is_unclaimed && !l->path.count && (l->is_last || restart_of(l) == AFTER_SOUND)) {
        AWAIT(l->stepping, ssr_verify(l, 0, ssr_held(l), false));
        offer_guess(l);
    }
    Restart reason = restart_of(l);
    if (reason == AFTER_COMMAND) restart(l, l->sure_end);
    if (reason == AFTER_SOUND) restart(l, l->end);
    if (reason == STALE || reason == WORDLESS) restart(l, l->end - MIN(quiet_of(l), t->kept));
    END(l->stepping);
}

static bool work(Listener *l) {
    BEGIN(l->working);
    l->is_silent = l->is_last || !l->piece.is_heard;
    if (l->has_piece) AWAIT(l->working, take(l));
    if (ssr_held(l)) AWAIT(l->working, step(l));
    else ssr_doubts_expire(&l->doubts, (double)l->end / FRAME_RATE, false);
    if (l->is_last) {
        ssr_doubts_expire(&l->doubts, INFINITY, false);
        if (l->gives_last_resort && l->best_guess.count && !l->has_found) ssr_doubts_give(&l->doubts, &l->best_guess);
        l->is_ending = false;
    }
    END(l->working);
}

void ssr_listener_add(Listener *l, const float *samples, int count) {
    Frame needed = MIN(l->start, ssr_scout_needed(&l->scout));
    ssr_tape_add(&l->tape, samples, count, MIN(needed, l->segmenter.given - tuning_of(l)->overlap));
}

/* Commands come out only between pieces, so the host may always change the grammar when it gets one. */
ssr_event ssr_listener_next(Listener *l) {
    if (l->working) ssr_accept(&l->request);
    for (;;) {
        if (!l->working) {
            while (l->given < l->doubts.count)
                if (l->doubts.given[l->given++].count) return SSR_COMMAND;
            l->given = l->doubts.count = 0;
            l->has_piece = ssr_segmenter_next(&l->segmenter, &l->tape, l->is_ending, &l->piece);
            l->is_last = !l->has_piece && l->is_ending;
            if (l->is_last) l->has_piece = ssr_segmenter_last(&l->segmenter, &l->piece);
            else if (!l->has_piece) return SSR_IDLE;
        }
        if (!work(l)) return SSR_RUN;
    }
}

const Command *ssr_listener_command(const Listener *l) {
    return l->doubts.given + l->given - 1;
}
