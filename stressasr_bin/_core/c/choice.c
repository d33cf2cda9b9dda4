/* Choosing among the sentences that were weighed, and naming the cause of any doubt. */
#include "judge.h"

/* FNV-1a, with the final zero. */
static uint64_t hashed(uint64_t hash, const char *text) {
    do hash = (hash ^ (unsigned char)*text) * 0x100000001B3u;
    while (*text++);
    return hash;
}

static uint64_t sense_of(Judge *j, Candidate *c) {
    if (c->sense) return c->sense;
    const Grammar *g = j->grammar;
    Parser *parser = &j->parser;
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

double ssr_lead_of(Judge *j, int own, const double *scores, double most) {
    for (int i = 0; i < j->count; i++)
        if (i != own && scores[own] - scores[i] < most &&
            sense_of(j, j->candidates[i]) != sense_of(j, j->candidates[own]))
            most = scores[own] - scores[i];
    return most;
}

double ssr_total_reading(const Candidate *c) {
    double total = c->is_read ? 0 : -INFINITY;
    for (int word = 0; c->is_read && word < c->path.count; word++) total += c->reading[word][LOG_PROBABILITY];
    return total;
}

/* `lead` is the log odds by which it beats the best sentence of another meaning. */
static Cause cause_of(Judge *j, const Candidate *c, int weakest, double lead) {
    const Verifier *v = &j->model->verifier;
    Evidence *e = &j->evidence;
    double talk = 0, frames = 0, own_talk = 0, own_frames = 0, stretch = 0, gap = INFINITY;
    int unlike = 0;
    ssr_align(e, &c->path);
    for (int i = 0; i < e->count; i++) {
        const Stay *stay = e->stays + i;
        double sum = 0;
        for (int k = 0; k < stay->length; k++) sum += ROW(j->stretch->rows, stay->start + k, v->width)[TALK];
        talk += sum;
        frames += stay->length;
        if (e->edges[weakest] <= i && i < e->edges[weakest + 1])
            own_talk += sum, own_frames += stay->length,
                stretch += stay->stretch / (e->edges[weakest + 1] - e->edges[weakest]);
    }
    for (int i = 0; i < c->path.count; i++) unlike += c->words[i] < HOPELESS_ODDS;
    for (int i = 0; i < c->gap_count; i++) gap = MIN(gap, c->gaps[i]);
    if (c->inhuman > INHUMAN_ODDS || talk / frames < UNSPOKEN_SHARE / 2) return NO_VOICE;
    if (2 * unlike > c->path.count) return NO_COMMAND;
    if (gap < c->words[weakest]) return EXTRA_SPEECH;
    if (fabs(lead) < TOO_CLOSE_ODDS && c->words[weakest] > -2 * TOO_CLOSE_ODDS) return AMBIGUOUS;
    return c->path.count > 1 && fmin(exp(stretch), own_talk / own_frames) < UNSPOKEN_SHARE ? MISSING_WORD
                                                                                           : UNCLEAR_WORD;
}

/* By the loud frames of the words that are aligned, since the vowels tell it and noise hides the rest. */
static double effort_of(const Evidence *e) {
    const Verifier *v = e->verifier;
    double top_db = -INFINITY, sum = 0, count = 0;
    if (v->effort == NONE) return NAN;
    for (const Stay *stay = e->stays; stay < e->stays + e->count; stay++)
        for (int t = stay->start; t < stay->start + stay->length; t++) top_db = MAX(top_db, e->loudness_db[t]);
    for (const Stay *stay = e->stays; stay < e->stays + e->count; stay++)
        for (int t = stay->start; t < stay->start + stay->length; t++) {
            if (e->loudness_db[t] < top_db - EFFORT_DB) continue;
            sum += ROW(e->heard, t, v->width)[v->effort];
            count++;
        }
    return nearbyint(1000 / (1 + exp(-sum / count))) / 1000;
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
        if (!best || ssr_total_reading(c) > ssr_total_reading(best)) best = c;
    }
    return &best->path;
}

void ssr_choose(Judge *j, Verdict *verdict) {
    const Verifier *v = &j->model->verifier;
    double odds[MOST_CANDIDATES];
    int chosen = NONE;
    for (int i = 0; i < j->count; i++) {
        odds[i] = ssr_odds(j->candidates[i], true);
        if (j->candidates[i]->is_own && (chosen == NONE || odds[i] > odds[chosen])) chosen = i;
    }
    if (chosen == NONE) return;
    Candidate *c = j->candidates[chosen];
    double lead = ssr_lead_of(j, chosen, odds, TOO_CLOSE_ODDS);
    verdict->is_found = true;
    verdict->path = *best_wording(j, c);
    verdict->set = j->evidence.set;
    verdict->is_trailed = c->is_trailed;
    verdict->alone = ssr_odds(c, false);
    verdict->ending = c->gaps[c->gap_count - 1];
    /* Clipped speech fits its words less well, and none of the evidence tells the networks that it is clipped. */
    if (ssr_clipping_limit(j->stretch->audio.at, j->stretch->audio.count, j->spare) > 0) verdict->alone += v->overload;
    if (lead < 0) verdict->alone = MIN(verdict->alone, lead); /* a word outside the grammar won */
    verdict->weakest = 0;
    verdict->choices = 0;
    for (int i = 0; i < c->path.count; i++) {
        verdict->choices += c->choices[i];
        if (c->words[i] < c->words[verdict->weakest]) verdict->weakest = i;
    }
    verdict->cause = cause_of(j, c, verdict->weakest, lead);
    verdict->effort = effort_of(&j->evidence);
}
