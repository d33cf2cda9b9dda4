/* What is to be judged next: where it starts and ends, and what was there before it. */
#include "listener.h"

static Background background_before(const Listener *l, Frame before) {
    float loudness_db[BACKGROUND_FRAMES];
    Frame end = before - LEAD_FRAMES, start = MAX(end - BACKGROUND_FRAMES, 0);
    int count = 0;
    for (Frame t = start; t < end; t++)
        if (ssr_loudness_db(&l->segmenter, t) > PASSED_OVER_DB)
            loudness_db[count++] = ssr_loudness_db(&l->segmenter, t);
    if (count < LEAD_FRAMES) return (Background){NAN, NAN};
    return (Background){(float)ssr_percentile(loudness_db, count, BACKGROUND_PERCENTILE),
                        ssr_select(loudness_db, count, count / 2)};
}

static float loudest_db(const Listener *l, int start, int end) {
    float top_db = -INFINITY;
    for (int t = start; t < end; t++) top_db = MAX(top_db, ssr_loudness_db(&l->segmenter, l->start + t));
    return top_db;
}

/* The words of the search that the grammar joins to its first, with no pause between them that would end a sentence. */
static int joined_words(const Listener *l) {
    const Automaton *said = &l->grammar->said;
    const Span *words = l->path.words;
    int state = ssr_follow_on(said, 0, words[0].word), count = 1;
    for (; count < l->path.count; count++) {
        int longest = said->is_final.at[state] ? GOES_ON_FRAMES : UNFINISHED_FRAMES;
        if (words[count].start - words[count - 1].end >= MAX(longest, l->grammar->pause_frames)) break;
        if ((state = ssr_follow(said, state, words[count].word)) == NONE) break;
    }
    return count;
}

static bool first_sentence(Listener *l, Sentence *s) {
    const Span *words = l->path.words;
    ssr_search_path(&l->spotting, false, l->model->verifier.is_speech.at, &l->path);
    if (!l->path.count) return false;
    int count = joined_words(l);
    *s = (Sentence){.start = l->start + words[0].start};
    s->next = count < l->path.count ? l->start + words[count].start : l->end;
    s->background = background_before(l, s->start);
    float top_db = loudest_db(l, words[0].start, words[count - 1].end);
    /* Words that the search has found in the background must not keep the sentence open. */
    while (count > 1 &&
           ssr_is_background(loudest_db(l, words[count - 1].start, words[count - 1].end), top_db, s->background))
        count--;
    s->end = l->start + words[count - 1].end;
    s->pause_frames = ssr_pause_frames(l->grammar, words, count);
    s->is_whole = l->grammar->said.is_final.at[ssr_state_after(l->grammar, words, count)];
    return true;
}

/* A loud moment has stood out from the background and passed, and the search has no word for it. */
static bool loud_moment(const Listener *l, Sentence *s) {
    Frame peak = l->segmenter.loudest;
    if (!l->segmenter.cuts_at_falls || l->segmenter.fallen_frames < FALL_FRAMES) return false;
    if (peak < l->start || peak >= l->end || peak <= l->decided + LEAD_FRAMES) return false;
    *s = (Sentence){.start = MAX(peak - LEAD_FRAMES, l->start), .end = MIN(peak + LEAD_FRAMES, l->end), .next = l->end};
    s->is_whole = s->is_guess = true;
    s->background = background_before(l, peak);
    return ssr_loudness_db(&l->segmenter, peak) >= s->background.loud_db + APART_DB;
}

/* The same for a sound that has ended in quiet. */
static bool whole_sound(const Listener *l, Sentence *s) {
    *s = (Sentence){.start = MAX(l->start, l->end - l->sizes.frames), .end = l->end, .next = l->end};
    s->is_whole = s->is_guess = true;
    s->background.loud_db = s->background.usual_db = NAN;
    return l->is_unclaimed && ssr_has_sound_ended(l);
}

/* A sentence that has been verified and put off stays in hand, as far as it went, whatever the search now says. */
static void join_to_put_off(Listener *l, Sentence *s, bool has_words) {
    if (!has_words || s->start >= l->put_off_end) {
        Frame next = has_words ? s->start : l->end;
        *s = l->sentence;
        s->next = next;
        s->is_whole |= has_words; /* nothing will finish it now */
        if (has_words) l->due = MIN(l->due, l->put_off_end + s->pause_frames + TRAIL_FRAMES);
    }
    s->end = MAX(s->end, l->put_off_end);
    if (s->next < s->end) s->next = l->end;
}

bool ssr_find_sentence(Listener *l) {
    Sentence s;
    bool is_found = first_sentence(l, &s) || (l->is_silent ? whole_sound(l, &s) : loud_moment(l, &s));
    if (l->due) join_to_put_off(l, &s, is_found && !s.is_guess);
    if (is_found || l->due) l->sentence = s;
    return is_found || l->due;
}

Frame ssr_onset(const Listener *l, Frame end) {
    const Sentence *s = &l->sentence;
    if (s->is_guess || !l->model->verifier.source_count) return NONE;
    for (Frame t = s->start; t < end; t++)
        if (ssr_loudness_db(&l->segmenter, t) >= s->background.loud_db + APART_DB)
            return t > s->start + CONTEXT ? t : NONE;
    return NONE;
}
