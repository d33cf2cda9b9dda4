#include "evidence.h"

enum { SHORTEST_GAP = 3 };                     /* frames between two words that could hold another */
enum { STRETCH = MOST_FITS };                  /* a stay's stretch, as one more of its measures */
enum { BEFORE_ALL, BETWEEN, AFTER_ALL, GAPS }; /* where a gap lies */
#define SPREAD 4.0                             /* log odds that give a confidence of 0.85 */
#define RULED_OUT (-1e3)                       /* log odds */

static int fits_of(const Source *s) {
    return s->is_recorded ? 4 : 3;
}

int ssr_evidence_width(const Source *s, int stage, int part) {
    int whole = 2 * fits_of(s) + 9 + 2 * s->is_recorded;
    return (part == OF_WORDS ? 8 * fits_of(s) + 12 : 16) + whole + (stage == READ ? READING + 4 : 0);
}

void ssr_evidence_init(Evidence *e, Pool *pool, const Verifier *v, int most_frames) {
    int takes = 0; /* states in the largest source of them */
    for (int i = 0; i < v->source_count; i++) takes = MAX(takes, v->sources[i].is_recorded ? v->sources[i].count : 0);
    e->verifier = v;
    TAKE(pool, e->stays, most_frames);
    TAKE(pool, e->relative, most_frames);
    TAKE(pool, e->spare, most_frames);
    TAKE(pool, e->leads, (size_t)most_frames * takes);
    TAKE(pool, e->is_visited, takes);
}

bool ssr_align(Evidence *e, const Path *path) {
    const Verifier *v = e->verifier;
    if (!path->count || path->count > MOST_WORDS) return false;
    e->count = 0;
    for (int word = 0; word < path->count; word++) {
        e->edges[word] = e->count;
        for (int t = path->words[word].start, length = 1; t < path->words[word].end; t += length) {
            int state = path->states[t], source = v->source_count - 1;
            for (length = 1; t + length < path->words[word].end && !path->entered[t + length];) length++;
            while (v->sources[source].first > state) source--;
            double stretch = log(length * MAX(1 - (double)ROW(v->stays.at, e->set, v->states)[state], 1e-12));
            if (v->is_speech.at[state])
                e->stays[e->count++] = (Stay){e->offset + t, length, state, source, stretch, {0}};
        }
        if (e->count == e->edges[word]) return false;
    }
    e->edges[path->count] = e->count;
    return true;
}

static double measure(const Stay *stay, int k) {
    return k == STRETCH ? stay->stretch : stay->fits[k];
}

static double mean_of(const Stay *stays, int count, int k) {
    double sum = 0;
    for (int i = 0; i < count; i++) sum += measure(stays + i, k);
    return sum / count;
}

/* The least mean of so many stays in a row. */
static double worst_of(const Stay *stays, int count, int k, int run) {
    double worst = INFINITY;
    run = MIN(run, count);
    for (int i = 0; i + run <= count; i++) worst = fmin(worst, mean_of(stays + i, run, k));
    return worst;
}

/* Over the frames of these stays. */
static double mean_over(const Stay *stays, int count, const float *values, int stride) {
    double sum = 0, frames = 0;
    for (int i = 0; i < count; frames += stays[i++].length)
        for (int t = 0; t < stays[i].length; t++) sum += *ROW(values, stays[i].start + t, stride);
    return sum / frames;
}

static double loudest_of(const Stay *stays, int count, const float *levels) {
    double top = -INFINITY;
    for (int i = 0; i < count; i++)
        for (int t = 0; t < stays[i].length; t++) top = MAX(top, levels[stays[i].start + t]);
    return top;
}

/* A command, as one source sees it. */
typedef struct {
    const Evidence *evidence;
    const Candidate *candidate;
    const float *talk; /* a column of the scorer's */
    int fits, stride, first, last, size;
    double floor, command_db, own_db; /* the last is the least loudness of the speaker's own voice */
    float whole[MOST_EVIDENCE];       /* it starts with the mean fits */
} View;

#define PUT(row, value) (*(row)++ = (float)(value))

static void describe_whole(View *v, const double *traits, int trait_count) {
    const Evidence *e = v->evidence;
    const Candidate *c = v->candidate;
    float *row = v->whole;
    double choices = 0;
    for (int k = 0; k < v->fits; k++) PUT(row, mean_of(e->stays, e->count, k));
    for (int k = 0; k < v->fits; k++) {
        double squares = 0;
        for (int i = 0; i < e->count; i++) squares += pow(e->stays[i].fits[k] - v->whole[k], 2);
        PUT(row, sqrt(squares / e->count));
    }
    for (int i = 0; i < c->path.count; i++) choices += c->choices[i];
    PUT(row, mean_of(e->stays, e->count, STRETCH));
    PUT(row, mean_over(e->stays, e->count, v->talk, v->stride));
    PUT(row, v->floor);
    PUT(row, mean_over(e->stays, e->count, e->relative, 1));
    PUT(row, log(e->count));
    PUT(row, log(c->path.count));
    PUT(row, choices);
    PUT(row, log1p(c->inhuman));
    PUT(row, asinh(c->lead));
    for (int i = 0; i < trait_count; i++) PUT(row, traits[i]);
    v->size = (int)(row - v->whole);
}

static float *describe_word(const View *v, int word, float *row) {
    const Evidence *e = v->evidence;
    const Stay *stays = e->stays + e->edges[word];
    int count = e->edges[word + 1] - e->edges[word], ends = MIN(count, 2), frames = 0, hurried = 0;
    double longest = -INFINITY;
    for (int i = 0; i < count; i++)
        frames += stays[i].length, hurried += stays[i].length == 1, longest = MAX(longest, stays[i].stretch);
    for (int k = 0; k < v->fits; k++) {
        double sum = 0, shortfall = 0; /* against the rest of the command */
        for (int i = 0; i < count; i++) {
            sum += stays[i].length * stays[i].fits[k];
            shortfall += stays[i].length * MIN(stays[i].fits[k] - v->whole[k], 0);
        }
        double found[] = {mean_of(stays, count, k),     sum / frames,
                          mean_of(stays, ends, k),      mean_of(stays + count - ends, ends, k),
                          worst_of(stays, count, k, 1), worst_of(stays, count, k, 2), /* one sound */
                          worst_of(stays, count, k, 4), asinh(shortfall)};
        for (int i = 0; i < 8; i++) row[i * v->fits + k] = (float)found[i];
    }
    row += 8 * v->fits;
    PUT(row, log(count));
    PUT(row, mean_of(stays, count, STRETCH));
    PUT(row, longest);
    PUT(row, (double)hurried / count);
    PUT(row, worst_of(stays, count, STRETCH, 4));
    PUT(row, mean_over(stays, count, v->talk, v->stride));
    PUT(row, loudest_of(stays, count, e->relative));
    PUT(row, mean_over(stays, count, e->relative, 1));
    bool is_last = word == v->candidate->path.count - 1;
    PUT(row, v->candidate->choices[word]);
    PUT(row, word == 0);
    PUT(row, is_last);
    PUT(row, v->candidate->is_article[word] && !is_last);
    return row;
}

/* In rings that run away from a word's edge. Frames that have not been heard count as quiet. */
static float *describe_gap(const View *v, int start, int end, int place, float *row) {
    static const int RINGS[] = {0, 2, 6, 12, CONTEXT};
    const Evidence *e = v->evidence;
    int count = MAX(end - start, 0);
    for (int i = 0; i < GAPS; i++) PUT(row, place == i);
    for (int ring = 0; ring < 4; ring++) {
        double talk = 0, own = 0, top = v->floor, width = RINGS[ring + 1] - RINGS[ring];
        for (int i = RINGS[ring]; i < (ring < 3 ? MIN(RINGS[ring + 1], count) : count); i++) {
            int t = place == BEFORE_ALL ? end - 1 - i : start + i;
            double level = e->relative[t], talking = *ROW(v->talk, t, v->stride);
            double share = (level - BYSTANDER_DB) / (OWN_VOICE_DB - BYSTANDER_DB);
            if (ssr_is_background(e->loudness_db[t], v->command_db, e->background)) {
                talking = 0;
                level = v->floor;
            }
            talk += talking;
            own += talking * CLIP(share, 0, 1);
            top = MAX(top, level);
        }
        PUT(row, talk / width);
        PUT(row, own / width);
        PUT(row, top);
    }
    PUT(row, log1p(MIN(count, CONTEXT / 3)));
    return row;
}

/* Ends a row with the evidence on the whole command, and with the reading of a word if there is one. */
static void finish_row(const View *v, int word, float *row) {
    const Candidate *c = v->candidate;
    for (int i = 0; i < v->size; i++) PUT(row, v->whole[i]);
    if (!c->is_read) return;
    for (int k = 0; k < READING; k++) PUT(row, c->reading[word][k]);
    for (int k = FIRST_LEAD; k <= LOG_PROBABILITY; k++) {
        double sum = 0;
        for (int i = 0; i < c->path.count; i++) sum += c->reading[i][k];
        PUT(row, sum / c->path.count);
    }
    *row = (float)asinh(c->reading_lead);
}

static double run(const Perceptron *network, int width, const float *row) {
    double odds = network->output ? network->output[network->size] : 0;
    for (int first = 0; first < network->size; first += 64) {
        float sums[64];
        int count = MIN(network->size - first, 64);
        COPY(sums, ROW(network->hidden, width, network->size) + first, count);
        for (int i = 0; i < width; i++)
            for (int j = 0; j < count; j++) sums[j] += row[i] * ROW(network->hidden, i, network->size)[first + j];
        for (int j = 0; j < count; j++) odds += tanhf(sums[j]) * network->output[first + j];
    }
    return odds;
}

/* How the frames of a word or a gap stand to the command, and both to what was there before. */
static void describe_surroundings(const View *v, Span span, double odds, float *row) {
    const Evidence *e = v->evidence;
    double apart_db = CLIP(v->command_db - e->background.loud_db, -10, 30);
    double top_db = -40, over = 0, own = 0, talk = 0, count = MAX(span.end - span.start, 1);
    for (int t = span.start; t < span.end; t++) {
        double db = e->loudness_db[t] - v->command_db, talking = *ROW(v->talk, t, v->stride);
        top_db = MAX(top_db, db);
        over += db > -apart_db;
        own += talking * (db > MAX(-apart_db, RUN_DB));
        talk += talking;
    }
    PUT(row, CLIP(odds, -12, 12));
    PUT(row, v->candidate->is_read);
    PUT(row, log(v->candidate->path.count));
    PUT(row, span.word == 0);
    PUT(row, log(count));
    PUT(row, apart_db);
    PUT(row, MIN(apart_db, 10));
    PUT(row, MIN(e->background.loud_db - e->background.usual_db, 30));
    PUT(row, top_db);
    PUT(row, CLIP(top_db + apart_db, -10, 10));
    PUT(row, over / count);
    PUT(row, log1p(own));
    PUT(row, talk / count);
    PUT(row, CLIP((QUIET_DB - (v->command_db - e->background.loud_db)) / 10, 0, 1));
}

/* The odds of the word or the gap whose evidence is in row `number`. What the surroundings add is weighted by the last
 * value of their row, so that it fades out in a quiet place. */
static double weighed(Evidence *e, const View *v, const Source *s, int part, int number, Span span) {
    int stage = v->candidate->is_read;
    float *row = e->surroundings[part][number];
    double odds = s->offset + run(&s->networks[stage][part], ssr_evidence_width(s, stage, part), e->rows[part][number]);
    if (e->is_urgent) odds += run(s->urgent + stage, ssr_evidence_width(s, stage, part), e->rows[part][number]);
    ZERO(row, SURROUNDINGS);
    row[0] = (float)odds;
    if (!isnan(e->background.loud_db)) describe_surroundings(v, span, odds, row);
    if (row[SURROUNDINGS - 1] > 0 && !s->is_recorded) /* those networks know only typed words */
        odds += row[SURROUNDINGS - 1] * run(e->verifier->on_streams + part, SURROUNDINGS, row);
    return odds > RULED_OUT ? MIN(odds, -RULED_OUT) : RULED_OUT;
}

/* The stays of other sources are taken to fit as well as this one's do. False if it has none. */
static bool share_fits(Evidence *e, int source, double traits[2], int *trait_count) {
    double sums[MOST_FITS] = {0}, count = 0;
    for (int i = 0; i < e->count; i++) count += e->stays[i].source == source;
    if (count == 0) return false;
    *trait_count = ssr_fit(e, source, traits);
    for (int k = 0; k < MOST_FITS; k++) {
        for (int i = 0; i < e->count; i++) sums[k] += e->stays[i].source == source ? e->stays[i].fits[k] : 0;
        for (int i = 0; i < e->count; i++)
            if (e->stays[i].source != source) e->stays[i].fits[k] = sums[k] / count;
    }
    return true;
}

/* Of so many frames from this one, in this direction, those in which the speaker's own voice has risen again. */
static int own_frames(const View *v, int frame, int direction, int reach) {
    const Evidence *e = v->evidence;
    int first = MAX(v->first, frame - reach + 1), last = MIN(e->length, frame + reach), count = 0;
    bool has_dipped = false;
    for (; first <= frame && frame < last; frame += direction) {
        double db = e->loudness_db[frame];
        bool is_own = db > v->own_db && !ssr_is_background(db, v->command_db, e->background);
        count += has_dipped && is_own && *ROW(v->talk, frame, v->stride) > 0.5;
        has_dipped |= !is_own;
    }
    return count;
}

/* How much of a word a gap holds, where 1 makes the command a part of a longer run. Inside it, an article may pass. */
static double words_in(const View *v, int start, int end, int place) {
    int reach = place == BETWEEN ? end - start : v->candidate->pause_frames + RUN_FRAMES;
    int after = place == BEFORE_ALL ? 0 : own_frames(v, start, 1, reach);
    int before = place == AFTER_ALL ? 0 : own_frames(v, end - 1, -1, reach);
    return (double)MAX(before, after) / (place == BETWEEN ? 2 * RUN_FRAMES : RUN_FRAMES);
}

static void weigh_gaps(Evidence *e, Candidate *c, const View *v, const Source *s) {
    const Span *words = c->path.words;
    for (int i = 0; i <= c->path.count; i++) {
        int place = !i ? BEFORE_ALL : i < c->path.count ? BETWEEN : AFTER_ALL;
        int start = i ? e->offset + words[i - 1].end : v->first;
        int end = place == AFTER_ALL ? v->last : e->offset + words[i].start;
        if (place == BETWEEN && end - start < SHORTEST_GAP) continue;
        float *row = e->rows[OF_GAPS][c->gap_count];
        finish_row(v, i, describe_gap(v, start, end, place, row));
        e->following[c->gap_count] = i;
        c->gaps[c->gap_count] = weighed(e, v, s, OF_GAPS, c->gap_count, (Span){i, start, end});
        double more_words = c->pause_frames ? words_in(v, start, end, place) : 0;
        c->is_trailed = more_words > 0; /* the last gap has the last say */
        if (more_words >= 1) c->gaps[c->gap_count] = MIN(c->gaps[c->gap_count], HOPELESS_ODDS);
        c->gap_count++;
    }
}

void ssr_weigh(Evidence *e, Candidate *c) {
    const Verifier *verifier = e->verifier;
    View v = {.evidence = e, .candidate = c, .stride = verifier->width};
    ssr_align(e, &c->path);
    v.first = MAX(e->offset + c->path.words[0].start - CONTEXT, 0);
    v.last = MIN(e->offset + c->path.words[c->path.count - 1].end + CONTEXT, e->length);
    double top = loudest_of(e->stays, e->count, e->levels), traits[2];
    for (int t = v.first; t < v.last; t++)
        e->spare[t - v.first] = e->relative[t] = (float)MAX(e->levels[t] - top, -LEVEL_RANGE_DB);
    v.command_db = loudest_of(e->stays, e->count, e->loudness_db);
    v.floor = ssr_select(e->spare, v.last - v.first, (v.last - v.first) / 10);
    COPY(e->spare, e->loudness_db + v.first, v.last - v.first);
    double floor_db = ssr_select(e->spare, v.last - v.first, (v.last - v.first) / 10);
    v.own_db = v.command_db + MAX(RUN_DB, RUN_SHARE * (floor_db - v.command_db));
    c->inhuman = fmax(SURE_VOICE_ODDS - mean_over(e->stays, e->count, e->heard + VOICE, v.stride), 0);
    c->gap_count = e->is_urgent;
    c->gaps[0] = -RULED_OUT;
    c->is_trailed = false;
    for (int source = 0, trait_count; source < verifier->source_count; source++) {
        const Source *s = verifier->sources + source;
        if (!share_fits(e, source, traits, &trait_count)) continue;
        v.fits = fits_of(s);
        v.talk = e->heard + s->background + TALK;
        describe_whole(&v, traits, trait_count);
        for (int i = 0; i < c->path.count; i++) {
            if (e->stays[e->edges[i]].source != source) continue;
            Span span = {i, e->offset + c->path.words[i].start, e->offset + c->path.words[i].end};
            finish_row(&v, i, describe_word(&v, i, e->rows[OF_WORDS][i]));
            c->words[i] = weighed(e, &v, s, OF_WORDS, i, span) + ssr_tone_odds(e, i);
        }
        if (!c->gap_count) weigh_gaps(e, c, &v, s); /* so they are judged by the phones, if those had any part */
    }
}

double ssr_odds(const Candidate *c, bool with_end) {
    double against = -INFINITY;
    for (int i = 0; i < c->path.count; i++) against = ssr_log_add(against, -c->words[i]);
    for (int i = 0; i < c->gap_count - !with_end; i++) against = ssr_log_add(against, -c->gaps[i]);
    return -against;
}

double ssr_confidence(double odds) {
    return nearbyint(1e5 * (0.5 + 0.5 * odds / hypot(odds, SPREAD))) / 1e5;
}
