#include "judge.h"

#define RULED_OUT (-1e5f) /* the log likelihood of a state that is not scored: finite, so that a path always exists */

void ssr_judge_init(Judge *j, Pool *pool, const Model *m) {
    j->model = m;
    ssr_reading_init(&j->reading, pool, m);
    for (int i = 0; i < MOST_CANDIDATES; i++) TAKE(pool, j->candidates[i], 1);
}

void ssr_judge_reserve(Judge *j, Pool *pool, Sizes sizes) {
    int frames = ssr_stretch_frames(sizes);
    ssr_search_init(&j->search, pool, &sizes.judging, sizes.frames * sizes.frames / 4);
    ssr_sentences_init(&j->sentences, pool, &sizes.judging, WEIGHED + 1, 256 * sizes.words + 2 * sizes.judging.size);
    ssr_parser_init(&j->parser, pool, sizes.parser_cells, 2 * MOST_WORDS);
    ssr_evidence_init(&j->evidence, pool, &j->model->verifier, frames);
    ssr_chain_init(&j->chain, pool, sizes);
    TAKE(pool, j->levels, frames);
    TAKE(pool, j->loudness_db, frames);
}

/* The scores serve the searches, which are over before anything is read. The spare samples come after both. */
void ssr_judge_lay_out(Judge *j, Scratch *scratch, Sizes sizes) {
    size_t frames = (size_t)ssr_stretch_frames(sizes);
    j->scores = j->spare = ssr_carve(scratch, frames * MAX(j->model->verifier.states, j->model->rate / FRAME_RATE + 1));
    scratch->used = 0;
    ssr_reading_lay_out(&j->reading, scratch, sizes);
}

static int core_of(const Judge *j) {
    return j->stretch->core_end - j->stretch->core;
}

/* The HMM set whose states of speech suit the core best. */
static int best_set(const Judge *j) {
    const Verifier *v = &j->model->verifier;
    double best = -INFINITY;
    int found = 0;
    for (int set = 0; set < (v->sets > 1 ? v->sets : 0); set++) {
        double sum = 0;
        for (int t = j->stretch->core; t < j->stretch->core_end; t++) {
            const float *states = ROW(j->stretch->rows, t, v->width) + STATES + set * v->states;
            float top = -INFINITY;
            for (int i = 0; i < v->states; i++) top = v->is_speech.at[i] ? MAX(top, states[i]) : top;
            sum += top;
        }
        if (sum > best) best = sum, found = set;
    }
    return found;
}

/* Of the first `count` states. A pause may also hold noise, the background and, at a price, other speech. The evidence
 * then shows that in a gap. */
static void fill_scores(Judge *j, int count) {
    const Verifier *v = &j->model->verifier;
    float top_db = -INFINITY;
    for (int t = j->stretch->core; t < j->stretch->core_end; t++) top_db = MAX(top_db, j->loudness_db[t]);
    for (int t = 0; t < core_of(j); t++) {
        const float *heard = ROW(j->stretch->rows, j->stretch->core + t, v->width);
        const float *states = heard + STATES + j->evidence.set * v->states;
        bool is_background = ssr_is_background(j->loudness_db[j->stretch->core + t], top_db, j->stretch->background);
        float filler =
            MAX(heard[PAUSE], heard[SPEECH] - (is_background || j->grammar->is_urgent ? 0 : (float)SPEECH_COST));
        float *row = ROW(j->scores, t, v->states);
        for (int i = 0; i < v->states; i++)
            row[i] = i >= count ? RULED_OUT : v->is_speech.at[i] ? states[i] : MAX(states[i], filler);
    }
}

/* The dB of each frame. Differences of samples are taken, since rumble hides little speech. */
static void fill_levels(Judge *j) {
    Floats audio = j->stretch->audio;
    int length = j->stretch->length;
    for (int64_t t = 0; t < length; t++) {
        double sum = 0;
        for (int64_t i = t * audio.count / length, end = MIN((t + 1) * audio.count / length, audio.count - 1); i < end;
             i++)
            sum += (double)(audio.at[i + 1] - audio.at[i]) * (audio.at[i + 1] - audio.at[i]);
        j->loudness_db[t] = ssr_loudness_db(j->stretch->segmenter, j->stretch->start + t);
        j->levels[t] = (float)(10 * log10(sum / MAX(audio.count / length, 1) + 1e-30));
    }
}

static void take_up(Judge *j, const Stretch *stretch) {
    Evidence *e = &j->evidence;
    j->stretch = stretch;
    j->count = 0;
    e->heard = stretch->rows;
    e->levels = j->levels;
    e->loudness_db = j->loudness_db;
    e->background = stretch->background;
    e->is_urgent = j->grammar->is_urgent;
    e->length = stretch->length;
    e->offset = stretch->core;
    e->set = best_set(j);
    fill_levels(j);
    fill_scores(j, j->model->verifier.states);
}

/* The best path through a graph, as the next candidate's. */
static Candidate *best_of(Judge *j, const Graph *graph, double beam) {
    Candidate *c = j->candidates[j->count];
    Search *search = &j->search;
    ssr_search_start(search, graph, beam);
    ssr_search_feed(search, j->scores, core_of(j));
    if (ssr_search_path(search, true, j->model->verifier.is_speech.at, &c->path))
        return ssr_align(&j->evidence, &c->path) ? c : NULL;
    return beam < INFINITY ? best_of(j, graph, INFINITY)
                           : NULL; /* the beam may have dropped every path that could end */
}

static bool has_words(const Path *path, const Path *other) {
    for (int i = 0; i < MIN(path->count, other->count); i++)
        if (path->words[i].word != other->words[i].word) return false;
    return path->count == other->count;
}

static bool is_heard_before(const Stretch *stretch, const Path *path) {
    const Path *earlier = stretch->earlier;
    if (!earlier || !has_words(path, earlier)) return false;
    int shift = stretch->earlier_core - stretch->core;
    int moved = abs(path->words[0].start - earlier->words[0].start - shift) +
                abs(ssr_end_of(path) - ssr_end_of(earlier) - shift);
    return moved < UNHEARD_FRAMES;
}

static bool has_states(const Path *path, const Path *other) {
    return !memcmp(path->states, other->states, (size_t)path->length * sizeof *path->states);
}

/* Makes the next candidate count, and notes what the grammar offered in the place of each of its words. */
static void admit(Judge *j) {
    const Grammar *g = j->grammar;
    Candidate *c = j->candidates[j->count++];
    Span parts[MOST_WORDS];
    int last = ssr_written(g, c->path.words, c->path.count, parts, &c->is_own) - 1;
    for (int i = 0, state = 0; i < c->path.count; i++) {
        int word = c->path.words[i].word, offered = g->own.polite.count;
        if (parts[0].start <= i && i < parts[last].end) {
            offered = ssr_list(g->said.words, ssr_list(g->said.words, state).count ? state : 0).count;
            state = ssr_follow_on(&g->said, state, word);
        }
        c->choices[i] = g->is_urgent ? 0 : log10(MAX(offered, 1));
        c->is_article[i] = g->is_article.at[word];
    }
    c->pause_frames = MAX(ssr_pause_frames(g, c->path.words, c->path.count), g->pause_frames);
    c->lead = NO_RIVAL_LEAD;
    c->sense = 0;
    c->is_read = false;
}

/* The grammar's best sentence. In a mixed model the phones also have their own say, so that a take of one word cannot
 * draw in a typed word unopposed. */
static bool propose(Judge *j) {
    const Verifier *v = &j->model->verifier;
    const Stretch *stretch = j->stretch;
    const Graph *graph = j->grammar->judged + (stretch->earlier != NULL);
    Evidence *e = &j->evidence;
    take_up(j, stretch);
    const Candidate *best = best_of(j, graph, j->model->beam);
    if (!best || is_heard_before(stretch, &best->path)) return false;
    admit(j);
    if (v->is_mixed) {
        fill_scores(j, v->sources[0].count);
        const Candidate *typed = best_of(j, graph, j->model->beam);
        if (typed && typed->path.score > RULED_OUT / 2 && !has_states(&typed->path, &best->path)) admit(j);
        fill_scores(j, v->states);
    }
    for (int i = 0; i < j->count; i++) ssr_weigh(e, j->candidates[i]);
    return true;
}

/* The next best sentences. Of those that sound the very same, one stands for all. */
static void add_rivals(Judge *j) {
    const Grammar *g = j->grammar;
    const Path *best = &j->candidates[0]->path;
    bool is_polite = j->stretch->earlier != NULL;
    const Graph *graph = g->rivals + is_polite;
    int first = j->count, wanted = WEIGHED + is_polite;
    ssr_sentences_find(&j->sentences, graph, j->scores, core_of(j), graph->width, wanted,
                       j->model->beam + NO_RIVAL_LEAD);
    for (int rank = 0, count; rank < wanted; rank++) {
        int32_t words[MOST_WORDS];
        double score = ssr_sentences_at(&j->sentences, graph, rank, words, MOST_WORDS, &count);
        bool is_new = count != best->count;
        for (int i = 0; i < count && !is_new; i++) is_new = words[i] != best->words[i].word;
        if (!is_new || count > MOST_WORDS || best->score - score >= NO_RIVAL_LEAD) continue;
        Candidate *c = ssr_chain(&j->chain, j->model, g, words, count) ? best_of(j, &j->chain.graph, INFINITY) : NULL;
        for (int i = first; c && i < j->count; i++) is_new &= !has_states(&c->path, &j->candidates[i]->path);
        if (c && is_new && !has_states(&c->path, best))
            c->path.score = score, admit(j); /* with the grammar's weights */
    }
    double scores[MOST_CANDIDATES] = {0};
    for (int i = 0; i < j->count; i++) scores[i] = j->candidates[i]->path.score;
    for (int i = 0; i < j->count; i++) j->candidates[i]->lead = ssr_lead_of(j, i, scores, NO_RIVAL_LEAD);
    while (j->count > first && best->score - scores[j->count - 1] >= RIVAL_BEAM) j->count--;
}

static bool weigh_all(Judge *j, ssr_request *request, bool are_read) {
    BEGIN(j->inner);
    for (j->number = 0; j->number < j->count; j->number++) {
        if (j->candidates[j->number]->is_read != are_read) continue;
        ssr_weigh(&j->evidence, j->candidates[j->number]);
        *request = (ssr_request){.network = ASK_ODDS};
        if (j->asks_odds) ASK(j->inner);
    }
    END(j->inner);
}

static double best_odds(const Judge *j) {
    double best = -INFINITY;
    for (int i = 0; i < j->count; i++) best = fmax(best, ssr_odds(j->candidates[i], false));
    return best;
}

/* Reading is dear. A sentence that other speech follows is worth it only if it is nearly sure by itself. */
static bool is_worth_reading(const Judge *j) {
    for (int i = 0; i < j->count; i++)
        if (ssr_odds(j->candidates[i], true) >= HOPELESS_ODDS || ssr_odds(j->candidates[i], false) >= -TOO_CLOSE_ODDS)
            return true;
    return false;
}

/* All are read, or none. But a word that is only recorded must not cost its typed rivals their reading. */
static bool ask_reader(Judge *j, ssr_request *request) {
    const Model *m = j->model;
    int sizes[MOST_CANDIDATES], total = 0, start = MOST_FRAMES, end = 0;
    for (int i = 0; i < j->count; i++) {
        total += sizes[i] = ssr_reading_size(&j->reading, &j->candidates[i]->path);
        if (!sizes[i] && !m->verifier.is_mixed) return false;
    }
    if (!total || total > j->reading.most_tokens) return false;
    for (int i = 0; i < j->count; i++) {
        const Path *path = &j->candidates[i]->path;
        j->candidates[i]->is_read = sizes[i] > 0;
        if (sizes[i]) start = MIN(start, path->words[0].start), end = MAX(end, path->words[path->count - 1].end);
    }
    Floats audio = j->stretch->audio;
    int margin = j->grammar->is_urgent ? TIGHT_FRAMES : MARGIN_FRAMES;
    int64_t first = j->stretch->core + start - margin, last = j->stretch->core + end + margin;
    first = CLIP(first * m->rate / FRAME_RATE, 0, audio.count);
    last = MIN(last * m->rate / FRAME_RATE, audio.count);
    ssr_reading_ask(&j->reading, request, (Floats){audio.at + first, (int)(last - first)}, j->candidates, j->count);
    return true;
}

static void take_reading(Judge *j) {
    double totals[MOST_CANDIDATES];
    ssr_reading_take(&j->reading, j->candidates, j->count);
    for (int i = 0; i < j->count; i++) totals[i] = ssr_total_reading(j->candidates[i]);
    for (int i = 0; i < j->count; i++)
        if (j->candidates[i]->is_read) j->candidates[i]->reading_lead = ssr_lead_of(j, i, totals, MOST_READING_LEAD);
}

bool ssr_judge(Judge *j, ssr_request *request, const Stretch *stretch, Verdict *verdict) {
    const Model *m = j->model;
    BEGIN(j->place);
    j->stretch = stretch;
    j->verdict = verdict;
    verdict->is_found = verdict->is_trailed = false;
    verdict->effort = NAN;
    if (core_of(j) <= 0 || ssr_is_constant(stretch->audio.at, stretch->audio.count)) FINISH(j->place);
    if (!m->verifier.source_count) {
        *request = (ssr_request){.network = ASK_VERDICT};
        ASK(j->place);
        FINISH(j->place);
    }
    if (!propose(j)) FINISH(j->place);
    if (best_odds(j) >= (stretch->earlier ? WIDENING_ODDS : HOPELESS_ODDS)) {
        add_rivals(j);
        AWAIT(j->place, weigh_all(j, request, false));
        if (m->reader.tokens.count && is_worth_reading(j)) {
            j->reading.spellings = j->grammar->spellings;
            *request = (ssr_request){.network = ASK_SPELLINGS};
            if (j->asks_spellings && !j->grammar->is_urgent) ASK(j->place);
            if (ask_reader(j, request)) {
                ASK(j->place);
                take_reading(j);
                AWAIT(j->place, weigh_all(j, request, true));
            }
        }
    }
    ssr_choose(j, verdict);
    END(j->place);
}

double ssr_first_odds(Judge *j, const Stretch *stretch) {
    j->stretch = stretch;
    return core_of(j) > 0 && propose(j) ? best_odds(j) : -INFINITY;
}

double ssr_odds_of_sequel(Judge *j, const Stretch *stretch, const Graph *graph, int after) {
    const Verifier *v = &j->model->verifier;
    Candidate *c = j->candidates[0];
    if (!v->source_count || stretch->core == stretch->core_end) return -INFINITY;
    take_up(j, stretch);
    ssr_search_start(&j->search, graph, j->model->beam);
    ssr_search_feed(&j->search, j->scores, core_of(j));
    if (!ssr_search_path(&j->search, false, v->is_speech.at, &c->path) || !ssr_align(&j->evidence, &c->path))
        return -INFINITY;
    admit(j);
    ssr_weigh(&j->evidence, c);
    double against = -INFINITY;
    for (int i = 0; i < c->path.count; i++) {
        Span word = c->path.words[i];
        if (stretch->core + (word.start + word.end) / 2 >= after) against = ssr_log_add(against, -c->words[i]);
    }
    return against > -INFINITY ? -ssr_log_add(against, -c->gaps[c->gap_count - 1]) : -INFINITY;
}
