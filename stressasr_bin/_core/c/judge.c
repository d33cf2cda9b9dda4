#include "judge.h"

#define RULED_OUT (-1e5f) /* the log likelihood of a state that is not scored: finite, so that a path always exists */

void ssr_searches_init(Searches *s, Pool *pool, const Grammar *g) {
    Graph most = {.size = MOST_NODES, .junctions = MOST_JUNCTIONS, .width = g->spotting.width};
    for (int i = 0; i < 4; i++) {
        const Graph *graph = i < 2 ? g->judged + i : g->rivals + (i - 2);
        most.size = MAX(most.size, graph->size), most.junctions = MAX(most.junctions, graph->junctions);
    }
    s->grammar = g;
    ssr_search_init(&s->spotting, pool, &g->spotting), ssr_search_init(&s->judging, pool, &most);
    if (g->quarry.size) ssr_search_init(&s->scouting, pool, &g->quarry);
    ssr_sentences_init(&s->sentences, pool, &most, WEIGHED + 1, (1 << 16) + 2 * most.size);
    ssr_parser_init(&s->parser, pool, (1 << 17) + 16 * MIN(g->rules.kinds.count, 1 << 20), 2 * MOST_WORDS);
}

void ssr_judge_init(Judge *j, Pool *pool, const Model *m) {
    j->model = m, j->place = j->inner = 0;
    j->asks_spellings = j->asks_odds = false;
    ssr_evidence_init(&j->evidence, pool, &m->verifier);
    ssr_reading_init(&j->reading, pool, m);
    for (int i = 0; i < MOST_CANDIDATES; i++) TAKE(pool, j->candidates[i], 1);
    TAKE(pool, j->heard, (size_t)MOST_FRAMES * m->verifier.width), TAKE(pool, j->levels, MOST_FRAMES);
    TAKE(pool, j->scores, (size_t)MOST_FRAMES * m->verifier.states), TAKE(pool, j->chain, 1);
    TAKE(pool, j->spare, (size_t)MOST_FRAMES * m->rate / FRAME_RATE + 2);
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
            const float *states = ROW(j->heard, t, v->width) + STATES + set * v->states;
            float top = -INFINITY;
            for (int i = 0; i < v->states; i++) top = v->is_speech.at[i] ? MAX(top, states[i]) : top;
            sum += top;
        }
        if (sum > best) best = sum, found = set;
    }
    return found;
}

/* Of the first `count` states. A pause may also hold noise and, at a price, other speech. The evidence then shows that
 * in a gap. */
static void fill_scores(Judge *j, int count) {
    const Verifier *v = &j->model->verifier;
    for (int t = 0; t < core_of(j); t++) {
        const float *heard = ROW(j->heard, j->stretch->core + t, v->width);
        const float *states = heard + STATES + j->evidence.set * v->states;
        float filler = MAX(heard[PAUSE], heard[SPEECH] - (float)v->tuning.speech_cost);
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
        j->levels[t] = (float)(10 * log10(sum / MAX(audio.count / length, 1) + 1e-30));
    }
}

/* The best path through a graph, as the next candidate's. */
static Candidate *best_of(Judge *j, const Graph *graph, double beam) {
    Candidate *c = j->candidates[j->count];
    Search *search = &j->searches->judging;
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

static bool has_states(const Path *path, const Path *other) {
    return !memcmp(path->states, other->states, (size_t)path->length * sizeof *path->states);
}

/* Makes the next candidate count, and notes what the grammar offered in the place of each of its words. */
static void admit(Judge *j) {
    const Grammar *g = j->searches->grammar;
    Candidate *c = j->candidates[j->count++];
    Span parts[MOST_WORDS];
    int last = ssr_written(g, c->path.words, c->path.count, parts, &c->is_own) - 1;
    for (int i = 0, state = 0; i < c->path.count; i++) {
        int word = c->path.words[i].word, offered = g->own.polite.count;
        if (parts[0].start <= i && i < parts[last].end) {
            offered = ssr_list(g->said.words, ssr_list(g->said.words, state).count ? state : 0).count;
            state = ssr_follow_on(&g->said, state, word);
        }
        c->choices[i] = log10(MAX(offered, 1)), c->is_article[i] = g->is_article.at[word];
    }
    c->lead = j->model->verifier.tuning.no_rival, c->sense = 0, c->is_read = false;
}

/* The grammar's best sentence. In a mixed model the phones also have their own say, so that a take of one word cannot
 * draw in a typed word unopposed. */
static bool propose(Judge *j) {
    const Verifier *v = &j->model->verifier;
    const Stretch *stretch = j->stretch;
    const Graph *graph = j->searches->grammar->judged + (stretch->earlier != NULL);
    Evidence *e = &j->evidence;
    e->heard = j->heard, e->levels = j->levels, e->length = stretch->length, e->offset = stretch->core;
    e->set = best_set(j), j->count = 0;
    fill_scores(j, v->states);
    const Candidate *best = best_of(j, graph, j->model->beam);
    if (!best || (stretch->earlier && has_words(&best->path, stretch->earlier))) return false;
    admit(j);
    if (v->is_mixed) {
        fill_scores(j, v->sources[0].count);
        const Candidate *typed = best_of(j, graph, j->model->beam);
        if (typed && typed->path.score > RULED_OUT / 2 && !has_states(&typed->path, &best->path)) admit(j);
        fill_scores(j, v->states);
    }
    fill_levels(j);
    for (int i = 0; i < j->count; i++) ssr_weigh(e, j->candidates[i]);
    return true;
}

/* FNV-1a, with the final zero. */
static uint64_t hashed(uint64_t hash, const char *text) {
    do hash = (hash ^ (unsigned char)*text) * 0x100000001B3u;
    while (*text++);
    return hash;
}

static uint64_t sense_of(Judge *j, Candidate *c) {
    if (c->sense) return c->sense;
    const Grammar *g = j->searches->grammar;
    Parser *parser = &j->searches->parser;
    Span parts[MOST_WORDS];
    const char *words[MOST_WORDS];
    int count = ssr_written(g, c->path.words, c->path.count, parts, NULL);
    for (int i = 0; i < count; i++) words[i] = ssr_string(g->words, parts[i].word);
    ssr_parse(parser, &g->rules, words, count);
    uint64_t sense = parser->intent ? hashed(1, parser->intent) : 2;
    for (int i = 0; i < (parser->intent ? 0 : count); i++) sense = hashed(sense, words[i]);
    for (const ssr_slot *slot = parser->slots; slot < parser->slots + parser->slot_count; slot++)
        sense += hashed(hashed(3 + (slot->kind == SSR_TEXT), slot->name), slot->text);
    return c->sense = sense | 1;
}

/* By how much a candidate beats the best of those that mean something else. One with a score of -INFINITY is no rival.
 */
static double lead_of(Judge *j, int own, const double *scores, double most) {
    for (int i = 0; i < j->count; i++)
        if (i != own && scores[own] - scores[i] < most &&
            sense_of(j, j->candidates[i]) != sense_of(j, j->candidates[own]))
            most = scores[own] - scores[i];
    return most;
}

/* The next best sentences. Of those that sound the very same, one stands for all. */
static void add_rivals(Judge *j) {
    const Tuning *t = &j->model->verifier.tuning;
    const Grammar *g = j->searches->grammar;
    const Path *best = &j->candidates[0]->path;
    bool is_polite = j->stretch->earlier != NULL;
    const Graph *graph = g->rivals + is_polite;
    int first = j->count, wanted = WEIGHED + is_polite;
    ssr_sentences_find(&j->searches->sentences, graph, j->scores, core_of(j), graph->width, wanted,
                       j->model->beam + t->no_rival);
    for (int rank = 0, count; rank < wanted; rank++) {
        int32_t words[MOST_WORDS];
        double score = ssr_sentences_at(&j->searches->sentences, graph, rank, words, MOST_WORDS, &count);
        bool is_new = count != best->count;
        for (int i = 0; i < count && !is_new; i++) is_new = words[i] != best->words[i].word;
        if (!is_new || count > MOST_WORDS || best->score - score >= t->no_rival) continue;
        Candidate *c = ssr_chain(j->chain, j->model, g, words, count) ? best_of(j, &j->chain->graph, INFINITY) : NULL;
        for (int i = first; c && i < j->count; i++) is_new &= !has_states(&c->path, &j->candidates[i]->path);
        if (c && is_new && !has_states(&c->path, best))
            c->path.score = score, admit(j); /* with the grammar's weights */
    }
    double scores[MOST_CANDIDATES] = {0};
    for (int i = 0; i < j->count; i++) scores[i] = j->candidates[i]->path.score;
    for (int i = 0; i < j->count; i++) j->candidates[i]->lead = lead_of(j, i, scores, t->no_rival);
    while (j->count > first && best->score - scores[j->count - 1] >= t->rival_beam) j->count--;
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

/* All are read, or none. But a word that is only recorded must not cost its typed rivals their reading. */
static bool ask_reader(Judge *j, ssr_request *request) {
    const Model *m = j->model;
    int sizes[MOST_CANDIDATES], total = 0, start = MOST_FRAMES, end = 0;
    for (int i = 0; i < j->count; i++) {
        total += sizes[i] = ssr_reading_size(&j->reading, &j->candidates[i]->path);
        if (!sizes[i] && !m->verifier.is_mixed) return false;
    }
    if (!total || total > MOST_TOKENS) return false;
    for (int i = 0; i < j->count; i++) {
        const Path *path = &j->candidates[i]->path;
        j->candidates[i]->is_read = sizes[i] > 0;
        if (sizes[i]) start = MIN(start, path->words[0].start), end = MAX(end, path->words[path->count - 1].end);
    }
    Floats audio = j->stretch->audio;
    int64_t first = j->stretch->core + start - m->verifier.tuning.read_beside,
            last = j->stretch->core + end + m->verifier.tuning.read_beside;
    first = CLIP(first * m->rate / FRAME_RATE, 0, audio.count), last = MIN(last * m->rate / FRAME_RATE, audio.count);
    ssr_reading_ask(&j->reading, request, (Floats){audio.at + first, (int)(last - first)}, j->candidates, j->count);
    return true;
}

static double total_reading(const Candidate *c) {
    double total = c->is_read ? 0 : -INFINITY;
    for (int word = 0; c->is_read && word < c->path.count; word++) total += c->reading[word][LOG_PROBABILITY];
    return total;
}

static void take_reading(Judge *j) {
    double totals[MOST_CANDIDATES];
    ssr_reading_take(&j->reading, j->candidates, j->count);
    for (int i = 0; i < j->count; i++) totals[i] = total_reading(j->candidates[i]);
    for (int i = 0; i < j->count; i++)
        if (j->candidates[i]->is_read)
            j->candidates[i]->reading_lead = lead_of(j, i, totals, j->model->verifier.tuning.most_reading_lead);
}

/* `lead` is the log odds by which it beats the best sentence of another meaning. */
static Cause cause_of(Judge *j, const Candidate *c, int weakest, double lead) {
    const Verifier *v = &j->model->verifier;
    const Tuning *t = &v->tuning;
    Evidence *e = &j->evidence;
    double talk = 0, frames = 0, own_talk = 0, own_frames = 0, stretch = 0, gap = INFINITY;
    int unlike = 0;
    ssr_align(e, &c->path);
    for (int i = 0; i < e->count; i++) {
        const Stay *stay = e->stays + i;
        double sum = 0;
        for (int k = 0; k < stay->length; k++) sum += ROW(j->heard, stay->start + k, v->width)[TALK];
        talk += sum, frames += stay->length;
        if (e->edges[weakest] <= i && i < e->edges[weakest + 1])
            own_talk += sum, own_frames += stay->length,
                stretch += stay->stretch / (e->edges[weakest + 1] - e->edges[weakest]);
    }
    for (int i = 0; i < c->path.count; i++) unlike += c->words[i] < t->unlike;
    for (int i = 0; i < c->gap_count; i++) gap = MIN(gap, c->gaps[i]);
    if (c->inhuman > t->inhuman || talk / frames < t->unspoken / 2) return NO_VOICE;
    if (2 * unlike > c->path.count) return NO_COMMAND;
    if (gap < c->words[weakest]) return EXTRA_SPEECH;
    if (fabs(lead) < t->too_close && c->words[weakest] > -2 * t->too_close) return AMBIGUOUS;
    return c->path.count > 1 && fmin(exp(stretch), own_talk / own_frames) < t->unspoken ? MISSING_WORD : UNCLEAR_WORD;
}

static bool differs_only_in_articles(const Candidate *a, const Candidate *b) {
    bool is_alike = a->path.count == b->path.count;
    for (int i = 0; is_alike && i < a->path.count; i++)
        is_alike = a->path.words[i].word == b->path.words[i].word || (a->is_article[i] && b->is_article[i]);
    return is_alike;
}

/* The odds pass over articles, so rounding would choose between "a" and "an". The reader does, or else the search. */
static const Path *best_wording(Judge *j, Candidate *chosen) {
    const Candidate *best = NULL;
    for (int i = 0; i < j->count; i++) {
        Candidate *c = j->candidates[i];
        if (!c->is_own || !differs_only_in_articles(c, chosen)) continue;
        if (c != chosen && sense_of(j, c) != sense_of(j, chosen)) continue;
        if (!best || total_reading(c) > total_reading(best)) best = c;
    }
    return &best->path;
}

static void choose(Judge *j, Verdict *verdict) {
    const Verifier *v = &j->model->verifier;
    double odds[MOST_CANDIDATES];
    int chosen = NONE;
    for (int i = 0; i < j->count; i++) {
        odds[i] = ssr_odds(j->candidates[i], true);
        if (j->candidates[i]->is_own && (chosen == NONE || odds[i] > odds[chosen])) chosen = i;
    }
    if (chosen == NONE) return;
    Candidate *c = j->candidates[chosen];
    double lead = lead_of(j, chosen, odds, v->tuning.too_close);
    verdict->is_found = true, verdict->path = *best_wording(j, c), verdict->set = j->evidence.set;
    verdict->alone = ssr_odds(c, false), verdict->ending = c->gaps[c->gap_count - 1];
    /* Clipped speech fits its words less well, and none of the evidence tells the networks that it is clipped. */
    if (ssr_clipping_limit(j->stretch->audio.at, j->stretch->audio.count, j->spare) > 0) verdict->alone += v->overload;
    if (lead < 0) verdict->alone = MIN(verdict->alone, lead); /* a word outside the grammar won */
    verdict->weakest = 0, verdict->choices = 0;
    for (int i = 0; i < c->path.count; i++) {
        verdict->choices += c->choices[i];
        if (c->words[i] < c->words[verdict->weakest]) verdict->weakest = i;
    }
    verdict->cause = cause_of(j, c, verdict->weakest, lead);
}

bool ssr_judge(Judge *j, ssr_request *request, const Stretch *stretch, Verdict *verdict) {
    const Model *m = j->model;
    const Tuning *t = &m->verifier.tuning;
    BEGIN(j->place);
    j->stretch = stretch, j->verdict = verdict, verdict->is_found = false;
    if (core_of(j) <= 0) FINISH(j->place);
    if (!m->verifier.source_count) {
        *request = (ssr_request){.network = ASK_VERDICT};
        ASK(j->place);
        FINISH(j->place);
    }
    ssr_ask(request, SSR_SCORER, (ssr_matrix){"frames", stretch->frames, stretch->length, m->dim}, j->heard,
            stretch->length, m->verifier.width);
    ASK(j->place);
    if (!propose(j)) FINISH(j->place);
    if (best_odds(j) >= (stretch->earlier ? t->worth_widening : t->hopeless)) {
        add_rivals(j);
        AWAIT(j->place, weigh_all(j, request, false));
        if (m->reader.tokens.count && best_odds(j) >= t->hopeless) {
            j->reading.spellings = j->searches->grammar->spellings;
            *request = (ssr_request){.network = ASK_SPELLINGS};
            if (j->asks_spellings) ASK(j->place);
            if (ask_reader(j, request)) {
                ASK(j->place);
                take_reading(j);
                AWAIT(j->place, weigh_all(j, request, true));
            }
        }
    }
    choose(j, verdict);
    END(j->place);
}
