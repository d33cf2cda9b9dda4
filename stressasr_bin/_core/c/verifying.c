/* From a sentence in the search to a command: the stretch round it is judged, and perhaps a wider one too. */
#include "listener.h"

/* Its core lies in the search, and its margins may reach back to the last command. */
static Stretch stretch_of(const Listener *l, Frame core, Frame core_end) {
    core = MAX(core, l->start);
    core_end = CLIP(core_end, core, MIN(l->end, core + l->sizes.frames + 2 * WIDE_FRAMES));
    Frame first = MIN(MAX(MAX(core - CONTEXT, l->first), l->explained), core);
    Frame last = MIN(core_end + CONTEXT, l->end);
    Stretch s = {.start = first, .length = (int)(last - first), .core = (int)(core - first)};
    s.core_end = (int)(core_end - first);
    s.rows = ssr_row_at(l, first);
    s.audio = ssr_audio_of(&l->audio, first, last);
    s.segmenter = &l->segmenter;
    s.background = l->sentence.background;
    return s;
}

/* Its core reaches no other word of the search. Noise may have covered the last word of half a sentence. */
static Stretch narrow_stretch(const Listener *l) {
    const Sentence *s = &l->sentence;
    Frame end = s->end + MARGIN_FRAMES + (s->is_whole ? 0 : MARGIN_FRAMES);
    return stretch_of(l, s->start - MARGIN_FRAMES, MIN(end, s->next));
}

/* A doubtful command may have polite words round it, or more words that the search took for another. */
static bool widen(Listener *l) {
    const Verdict *narrow = l->verdicts;
    bool is_near = ssr_verdict_odds(narrow) < CLEAR_ODDS && narrow->cause != NO_COMMAND && narrow->cause != NO_VOICE;
    if (!is_near || !l->model->is_typed || l->grammar->is_waker) return false;
    l->stretches[1] = stretch_of(l, l->sentence.start - WIDE_FRAMES, l->sentence.end + WIDE_FRAMES);
    l->stretches[1].earlier = &narrow->path;
    l->stretches[1].earlier_core = (int)(l->stretches->start + l->stretches->core - l->stretches[1].start);
    return true;
}

static bool is_wider_better(const Listener *l) {
    const Verdict *narrow = l->verdicts, *wide = narrow + 1;
    if (!wide->is_found || ssr_verdict_odds(wide) <= ssr_verdict_odds(narrow)) return false;
    Span parts[MOST_WORDS];
    int count = ssr_written(l->grammar, wide->path.words, wide->path.count, parts, NULL);
    Frame offset = l->stretches[1].start + l->stretches[1].core;
    bool is_same = offset + wide->path.words[parts[0].start].start < l->sentence.end &&
                   offset + wide->path.words[parts[count - 1].end - 1].end > l->sentence.start;
    bool may_be_joined = l->explained && offset + wide->path.words[0].start <= l->explained + JOINED_FRAMES;
    if (!may_be_joined && ssr_leading_joiners(l->grammar, wide->path.words, wide->path.count)) return false;
    return is_same && wide->alone > MIN(narrow->alone, 0);
}

void ssr_make_command(Command *c, const Grammar *g, const Verdict *verdict, Frame offset) {
    const Span *said = verdict->path.words;
    Span parts[MOST_WORDS];
    c->grammar = g;
    c->count = ssr_written(g, said, verdict->path.count, parts, NULL);
    c->set = verdict->set;
    c->cause = verdict->cause;
    c->effort = verdict->effort;
    c->weakest = 0;
    c->end = offset + ssr_end_of(&verdict->path);
    for (int i = 0; i < c->count; i++) {
        double start = (double)(offset + said[parts[i].start].start);
        double end = (double)(offset + said[parts[i].end - 1].end);
        c->words[i] = (Word){parts[i].word, start / FRAME_RATE, end / FRAME_RATE};
        if (parts[i].end <= verdict->weakest) c->weakest = MIN(i + 1, c->count - 1);
    }
}

/* More is expected after a wake phrase. */
static bool is_wake_phrase(const Command *c) {
    Ints wake = c->grammar->wake;
    bool is_wake = c->count == wake.count;
    for (int i = 0; is_wake && i < c->count; i++) is_wake = c->words[i].word == wake.at[i];
    return is_wake || c->grammar->is_waker;
}

/* The log odds that the speech since the command is the start of what this graph offers, from the frame `start` on. */
static double odds_of_sequel(Listener *l, const Graph *graph, Frame start) {
    Frame end = l->command.end;
    Stretch stretch = stretch_of(l, start, end + WIDE_FRAMES);
    return ssr_odds_of_sequel(&l->judge, &stretch, graph, (int)(end - stretch.start));
}

/* The frame up to which a sure command waits: for its pause, and a little more if a sound begins in that. */
static Frame end_of_pause(const Listener *l) {
    const Verdict *verdict = l->verdict;
    if (ssr_confidence(verdict->alone) < SURE_CONFIDENCE || l->is_silent) return 0;
    int frames = ssr_pause_frames(l->grammar, verdict->path.words, verdict->path.count);
    if (verdict->is_trailed || (verdict->ending < CLEAR_ODDS && frames < GOES_ON_FRAMES)) frames += TRAIL_FRAMES;
    return l->command.end + frames;
}

/* The same for a joiner after the command. `is_bare` says that no whole word may have followed it yet. */
static double odds_of_joiner(Listener *l, bool *is_bare) {
    if (!l->grammar->own.joiners.count) return -INFINITY;
    double odds = odds_of_sequel(l, l->grammar->judged + 1, l->command.end);
    const Path *path = &l->judge.candidates[0]->path;
    int joiners = odds > -INFINITY ? ssr_leading_joiners(l->grammar, path->words, path->count) : 0;
    *is_bare = joiners + 1 >= path->count && l->end < l->command.end + WIDE_FRAMES && !l->is_silent;
    return joiners && (*is_bare || joiners < path->count) ? odds : -INFINITY;
}

/* Speech right after a command spoils it, unless that is the next command or more of this one. This raises the odds of
 * its end in the first case, and says whether it is the second. */
static bool goes_on(Listener *l) {
    Verdict *verdict = l->verdict;
    if (verdict->alone <= HOPELESS_ODDS || verdict->ending >= CLEAR_ODDS) return false;
    Frame end = l->command.end;
    double next = odds_of_sequel(l, l->grammar->judged, end);
    double more = odds_of_sequel(l, l->grammar->judged + 1, l->stretch->start + l->stretch->core);
    bool is_bare = false;
    double joined = odds_of_joiner(l, &is_bare);
    if (is_bare) more = fmax(more, joined);
    else next = fmax(next, joined);
    bool may_go_on = l->end < end + WIDE_FRAMES && !l->is_silent;
    if (l->watch.grammar && may_go_on) more = fmax(more, next); /* the run may end in an urgent command */
    if (next > more) verdict->ending = fmax(verdict->ending, next);
    return more > fmax(verdict->ending, MORE_ODDS) && may_go_on;
}

/* The frame to which the decision is put off, or 0 if it stands. Only more of the same sentence takes it past its
 * pause. */
static Frame put_off_to(Listener *l, bool is_wake) {
    const Sentence *s = &l->sentence;
    const Verdict *verdict = l->verdict;
    bool can_wait = !l->is_last && l->end - s->start < l->sizes.frames;
    if (verdict->is_found && !is_wake) {
        if (can_wait && end_of_pause(l) > l->end) return end_of_pause(l);
        if (goes_on(l) && can_wait) return l->end + POLL_FRAMES;
    }
    bool is_command = verdict->is_found && (is_wake ? verdict->alone : ssr_verdict_odds(verdict)) >= 0;
    bool may_be_finished = !s->is_whole && !is_command && l->end < s->end + UNFINISHED_FRAMES;
    return can_wait && may_be_finished ? s->end + UNFINISHED_FRAMES : 0;
}

static void conclude(Listener *l) {
    const Sentence *s = &l->sentence;
    Command *c = &l->command;
    if (l->verdict->is_found) ssr_make_command(c, l->grammar, l->verdict, l->stretch->start + l->stretch->core);
    bool is_wake = l->verdict->is_found && is_wake_phrase(c);
    l->due = put_off_to(l, is_wake);
    l->put_off_end = c->count && l->verdict->alone >= 0 ? MAX(s->end, c->end) : s->end;
    if (l->due) c->count = 0;
    if (!c->count) return;
    double odds = is_wake ? l->verdict->alone : ssr_verdict_odds(l->verdict);
    if (!s->is_guess && s->end + s->pause_frames - s->start > l->sizes.frames) { /* it is too long to be heard out */
        odds = fmin(odds, HOPELESS_ODDS);
        c->cause = EXTRA_SPEECH;
    }
    c->confidence = ssr_confidence(odds);
    c->is_guess = s->is_guess && c->confidence < SURE_CONFIDENCE;
}

double ssr_glance(Listener *l) {
    Stretch stretch = narrow_stretch(l);
    return ssr_first_odds(&l->judge, &stretch);
}

bool ssr_verify(Listener *l) {
    BEGIN(l->verifying);
    l->stretch = l->stretches;
    l->verdict = l->verdicts;
    *l->stretch = narrow_stretch(l);
    AWAIT(l->verifying, ssr_judge(&l->judge, &l->request, l->stretches, l->verdicts));
    if (l->verdict->is_found && widen(l)) {
        AWAIT(l->verifying, ssr_judge(&l->judge, &l->request, l->stretches + 1, l->verdicts + 1));
        if (is_wider_better(l)) {
            l->stretch++;
            l->verdict++;
        }
    }
    conclude(l);
    END(l->verifying);
}
