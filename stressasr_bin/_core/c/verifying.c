/* From a sentence in the search to a command: the stretch round it is judged, and perhaps a wider one too. */
#include "listener.h"

/* The frames of the search that belong to earlier commands. */
static int explained(const Listener *l) {
    double frames = ssr_doubts_explained(&l->doubts) * FRAME_RATE - (double)l->start;
    return (int)nearbyint(CLIP(frames, 0, MOST_FRAMES));
}

static Stretch stretch_of(const Listener *l, int first, int core, int core_end, int last) {
    Floats audio = ssr_tape_audio(&l->tape, l->start + first, l->start + last);
    float *frames = ROW(l->frames, first, l->model->dim);
    return (Stretch){l->start + first, frames, last - first, audio, core - first, core_end - first, NULL};
}

/* Its core reaches no other word of the search. */
static Stretch narrow_stretch(Listener *l, int start, int end) {
    int before = 0, margin = l->model->verifier.tuning.margin;
    l->after = ssr_held(l);
    for (const Span *word = l->path.words; word < l->path.words + l->path.count; word++) {
        if (word->end <= start) before = word->end;
        if (word->start >= end) l->after = MIN(l->after, word->start);
    }
    int core = MAX(start - margin, before), first = MAX(start - CONTEXT, explained(l));
    return stretch_of(l, MIN(first, core), core, MIN(end + margin, l->after), MIN(end + CONTEXT, ssr_held(l)));
}

/* A doubtful command may have polite words round it, or more words that the search took for another. */
static bool widen(Listener *l, int start, int end) {
    const Tuning *t = &l->model->verifier.tuning;
    const Verdict *verdict = l->verdicts;
    bool is_near =
        ssr_verdict_odds(verdict) < t->clear_end && verdict->cause != NO_COMMAND && verdict->cause != NO_VOICE;
    if (!is_near || !l->model->is_typed || l->searches->grammar->is_waker) return false;
    int least = MIN(explained(l), start), core = MAX(start - t->wide, least),
        core_end = MIN(end + t->wide, ssr_held(l));
    l->stretches[1] = stretch_of(l, MAX(core - CONTEXT, least), core, core_end, MIN(core_end + CONTEXT, ssr_held(l)));
    l->stretches[1].earlier = &verdict->path;
    return true;
}

static bool is_wider_better(const Listener *l, int start, int end) {
    const Verdict *narrow = l->verdicts, *wide = narrow + 1;
    if (!wide->is_found || ssr_verdict_odds(wide) <= ssr_verdict_odds(narrow)) return false;
    Span parts[MOST_WORDS];
    int count = ssr_written(l->searches->grammar, wide->path.words, wide->path.count, parts, NULL);
    int offset = (int)(l->stretches[1].start - l->start) + l->stretches[1].core;
    bool is_same = offset + wide->path.words[parts[0].start].start < end &&
                   offset + wide->path.words[parts[count - 1].end - 1].end > start;
    return is_same && wide->alone > MIN(narrow->alone, 0);
}

/* It says whether the command is a wake phrase, after which more is expected. */
static bool make_command(Listener *l) {
    const Grammar *g = l->searches->grammar;
    const Verdict *verdict = l->verdict;
    const Span *said = verdict->path.words;
    Command *c = &l->command;
    Span parts[MOST_WORDS];
    double offset = (double)(l->stretch->start + l->stretch->core);
    c->count = ssr_written(g, said, verdict->path.count, parts, NULL);
    c->set = verdict->set, c->cause = verdict->cause, c->weakest = 0, c->is_guess = c->is_leaning = false;
    c->confidence = ssr_confidence(verdict->alone), c->doubtful = ssr_confidence(ssr_verdict_odds(verdict));
    bool is_wake = c->count == g->wake.count;
    for (int i = 0; i < c->count; i++) {
        double start = offset + said[parts[i].start].start, end = offset + said[parts[i].end - 1].end;
        c->words[i] = (Word){parts[i].word, start / FRAME_RATE, end / FRAME_RATE};
        if (parts[i].end <= verdict->weakest) c->weakest = MIN(i + 1, c->count - 1);
        is_wake = is_wake && parts[i].word == g->wake.at[i];
    }
    return is_wake || g->is_waker;
}

/* False if it must wait to hear what follows. */
static bool conclude(Listener *l, int end, bool can_wait) {
    const Tuning *t = &l->model->verifier.tuning;
    const Verdict *verdict = l->verdict;
    Command *c = &l->command;
    bool is_wake = make_command(l), is_sure = c->confidence >= t->sure;
    bool hangs_on_its_end = is_sure && verdict->ending < t->clear_end && !is_wake;
    bool may_be_polite = l->searches->grammar->own.polite.count && verdict->ending < 0;
    if (hangs_on_its_end && can_wait && ssr_held(l) - end < (may_be_polite ? t->polite_trail : t->trail)) {
        l->state = TRAILED, c->count = 0;
        return false;
    }
    if (l->stretch->earlier && is_sure)
        l->judged = l->stretch->start + l->stretch->core + verdict->path.words[verdict->path.count - 1].end;
    c->is_leaning = hangs_on_its_end && l->after < MIN(end + CONTEXT, ssr_held(l));
    if (!c->is_leaning && !is_wake) c->confidence = c->doubtful;
    return true;
}

bool ssr_verify(Listener *l, int start, int end, bool can_wait) {
    BEGIN(l->verifying);
    l->stretch = l->stretches, l->verdict = l->verdicts;
    *l->stretch = narrow_stretch(l, start, end);
    l->is_unclaimed = false, l->command.count = 0;
    if (ssr_is_constant(l->stretch->audio.at, l->stretch->audio.count)) FINISH(l->verifying);
    AWAIT(l->verifying, ssr_judge(&l->judge, &l->request, l->stretches, l->verdicts));
    if (!l->verdict->is_found) FINISH(l->verifying);
    if (widen(l, start, end)) {
        AWAIT(l->verifying, ssr_judge(&l->judge, &l->request, l->stretches + 1, l->verdicts + 1));
        if (is_wider_better(l, start, end)) l->stretch++, l->verdict++;
    }
    l->request = (ssr_request){.network = TELL_VERDICT};
    if (conclude(l, end, can_wait) && l->tells_verdicts) ASK(l->verifying);
    END(l->verifying);
}
