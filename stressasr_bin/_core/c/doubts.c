#include "doubts.h"

static double end_of(const Command *c) {
    return c->words[c->count - 1].end;
}

void ssr_doubts_reset(Doubts *d, const Tuning *tuning) {
    d->tuning = tuning, d->last_sure = -INFINITY;
    d->count = d->held.count = d->leaning.count = 0;
}

double ssr_doubts_explained(const Doubts *d) {
    return d->leaning.count ? end_of(&d->leaning) : d->last_sure;
}

bool ssr_doubts_is_beside_a_command(const Doubts *d, const Command *c) {
    return c->words[0].start <= d->last_sure + d->tuning->nearby;
}

void ssr_doubts_give(Doubts *d, const Command *c) {
    if (d->count < MOST_GIVEN) d->given[d->count++] = *c;
}

/* Of doubtful commands that lie near each other or a sure one, only the best is given. */
static void weigh(Doubts *d, const Command *c) {
    if (d->held.count) {
        bool is_near = c->words[0].start < end_of(&d->held) + d->tuning->nearby;
        if (is_near && c->confidence <= d->held.confidence) return;
        if (!is_near) ssr_doubts_give(d, &d->held);
        d->held.count = 0;
    }
    if (c->confidence >= d->tuning->sure) d->last_sure = end_of(c), ssr_doubts_give(d, c);
    else if (!ssr_doubts_is_beside_a_command(d, c)) d->held = *c;
}

static void settle(Doubts *d, bool is_followed) {
    if (!d->leaning.count) return;
    if (!is_followed) d->leaning.confidence = d->leaning.doubtful;
    weigh(d, &d->leaning);
    d->leaning.count = 0;
}

void ssr_doubts_offer(Doubts *d, const Command *c) {
    settle(d, c->is_leaning || c->confidence >= d->tuning->sure);
    if (c->is_leaning) d->leaning = *c;
    else weigh(d, c);
}

void ssr_doubts_expire(Doubts *d, double now, bool has_more_words) {
    if (!has_more_words) settle(d, false);
    if (d->held.count && now > end_of(&d->held) + (has_more_words ? d->tuning->longest_wait : d->tuning->nearby)) {
        ssr_doubts_give(d, &d->held);
        d->held.count = 0;
    }
}
