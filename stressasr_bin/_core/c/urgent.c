#include "listener.h"

void ssr_watch_init(Watch *w, Pool *pool, const Model *m, const Grammar *urgent) {
    w->grammar = urgent;
    if (!urgent) return;
    ssr_search_init(&w->search, pool, &urgent->spotting, 16 * WATCHED_FRAMES);
    TAKE(pool, w->rows, (size_t)WATCHED_FRAMES * m->verifier.width);
}

void ssr_watch_reset(Listener *l) {
    Watch *w = &l->watch;
    w->first = w->end = w->from = w->looked = w->place = 0;
    w->is_last = false;
    l->segmenter.alarm = w->grammar ? GLANCE_FRAMES : NONE;
}

static float *row_at(const Listener *l, Frame frame) {
    assert(l->watch.first <= frame && frame <= l->watch.end);
    return ROW(l->watch.rows, frame - l->watch.first, l->model->verifier.width);
}

/* Makes room for the rows up to now. The first frames of a window lack their context, so older rows stay there. */
static void plan_look(Listener *l) {
    Watch *w = &l->watch;
    Frame now = l->segmenter.now, from = MAX(now - GLANCED_FRAMES, 0);
    if (w->end <= from) w->first = w->end = from;
    Frame first = MAX(w->first, now - WATCHED_FRAMES), start = from ? MIN(from + LEAD_FRAMES, w->end) : 0;
    COPY(w->rows, row_at(l, first), (w->end - first) * l->model->verifier.width);
    w->first = first;
    w->end = now;
    w->look = (Piece){MAX(start, first), now, true, from, now};
}

static void search(Listener *l) {
    Watch *w = &l->watch;
    w->start = CLIP(w->from, w->first, w->end);
    ssr_search_start(&w->search, &w->grammar->spotting, l->model->beam);
    for (Frame t = w->start; t < w->end; t++) {
        ssr_ratios(&l->model->verifier, row_at(l, t), l->ratios);
        ssr_search_feed(&w->search, l->ratios, 1);
    }
    ssr_search_path(&w->search, false, l->model->verifier.is_speech.at, &w->path);
    w->word = 0;
}

static void look_again_by(Listener *l, Frame frame) {
    l->segmenter.alarm = CLIP(frame, l->watch.end + ALERT_FRAMES, l->segmenter.alarm);
}

/* The next whole sentence of the path that has ended, and that no earlier look has seen with all its context. */
static bool next_sentence(Listener *l) {
    Watch *w = &l->watch;
    const Automaton *said = &w->grammar->said;
    for (int state = 0; w->word < w->path.count;) {
        Span word = w->path.words[w->word++];
        if (!state || ssr_follow(said, state, word.word) == NONE) w->said = w->start + word.start;
        state = ssr_follow_on(said, state, word.word);
        w->unsaid = w->start + word.end;
        if (w->unsaid + EDGE_FRAMES > w->end && !w->is_last) look_again_by(l, w->end);
        else if (said->is_final.at[state] && w->unsaid + SETTLED_FRAMES > w->looked) return true;
    }
    return false;
}

static void stretch_round_sentence(Listener *l) {
    Watch *w = &l->watch;
    Frame first = MAX(w->said - CONTEXT, w->first), last = MIN(w->unsaid + CONTEXT, w->end);
    w->stretch = (Stretch){.start = first, .rows = row_at(l, first), .length = (int)(last - first)};
    w->stretch.core = (int)(MAX(w->said - UNHEARD_FRAMES, w->start) - first);
    w->stretch.core_end = (int)(MIN(w->unsaid + UNHEARD_FRAMES, last) - first);
    w->stretch.audio = ssr_audio_of(&l->audio, first, last);
    w->stretch.segmenter = &l->segmenter;
    w->stretch.background = (Background){NAN, NAN};
}

/* A sentence that the window has cut is heard once more, whole. */
static bool plan_second_look(Watch *w) {
    if (w->said >= w->look.from + LEAD_FRAMES / 2 || !w->look.from) return false;
    Frame from = MAX(w->said - LEAD_FRAMES, w->first);
    w->look = (Piece){from, w->end, true, from, w->end};
    return true;
}

/* It cancels whatever was under way. */
static void give(Listener *l) {
    Watch *w = &l->watch;
    Command *c = &l->command;
    Frame offset = w->stretch.start + w->stretch.core;
    ssr_make_command(c, w->grammar, &w->verdict, offset);
    c->confidence = ssr_confidence(w->verdict.alone);
    c->is_guess = false;
    w->from = c->end;
    ssr_segmenter_pass_over(&l->segmenter, offset + w->verdict.path.words[0].start, c->end);
    l->decided = MAX(l->decided, c->end);
    l->due = 0;
    l->is_waiting = l->is_unclaimed = l->has_looked = false;
    l->has_news = l->has_found = true;
    look_again_by(l, w->end + SETTLED_FRAMES); /* in case it has been said again already */
}

static void conclude(Listener *l) {
    Watch *w = &l->watch;
    if (!w->verdict.is_found) return;
    if (ssr_confidence(w->verdict.alone) >= w->threshold) give(l);
    else if (ssr_confidence(w->verdict.alone + CLEAR_ODDS) >= w->threshold && w->unsaid + SETTLED_FRAMES > w->end)
        look_again_by(l, w->unsaid + SETTLED_FRAMES);
}

bool ssr_watch(Listener *l) {
    Watch *w = &l->watch;
    BEGIN(w->place);
    l->segmenter.alarm = l->segmenter.now + GLANCE_FRAMES;
    if (l->segmenter.sounded + LEAD_FRAMES > w->looked) {
        plan_look(l);
        AWAIT(w->place, ssr_encode(&l->encoder, &l->request, &l->audio, w->look, row_at(l, w->look.start)));
        search(l);
        l->judge.grammar = w->grammar;
        while (!l->command.count && next_sentence(l)) {
            stretch_round_sentence(l);
            if (ssr_first_odds(&l->judge, &w->stretch) < HOPELESS_ODDS - CLEAR_ODDS / 2) continue;
            if (plan_second_look(w))
                AWAIT(w->place, ssr_encode(&l->encoder, &l->request, &l->audio, w->look, row_at(l, w->look.start)));
            AWAIT(w->place, ssr_judge(&l->judge, &l->request, &w->stretch, &w->verdict));
            conclude(l);
        }
        l->judge.grammar = l->grammar;
    }
    w->looked = l->segmenter.now;
    END(w->place);
}
