/* How well the frames of each stay suit its state. Each state counts alike, however a wrong word hurries. */
#include "evidence.h"

enum { SPLICE = 4 };      /* states in a row that are taken from another word, as a rival to as many of the command's */
#define FLAT_VARIANCE 0.5 /* of F0 in semitones, under which a contour has no shape to speak of */
#define FEW_VOICED 3.0    /* frames, with which a contour counts by half */
#define MOST_TONE_ODDS 20.0

static int own_state(const Evidence *e, const Stay *stay) {
    return stay->state - e->verifier->sources[stay->source].first + (stay->source > 0);
}

static const float *heard_at(const Evidence *e, int frame, int column) {
    return ROW(e->heard, frame, e->verifier->width) + column;
}

/* Its phone against the likeliest sound; its state's own probability; its phone against any other phone. */
static void fit_phone(const Evidence *e, const Source *s, Stay *stay) {
    int state = own_state(e, stay), phone = (state + 1) / 2;
    for (int t = stay->start; t < stay->start + stay->length; t++) {
        const float *states = heard_at(e, t, s->detail), *sounds = states + s->count;
        float rival = -1e6f, own = sounds[phone];
        for (int i = 1; i <= s->count / 2; i++) rival = i == phone ? rival : MAX(rival, sounds[i]);
        double fits[] = {own - MAX(MAX(rival, own), sounds[0]), states[state], own - rival};
        for (int k = 0; k < 3; k++) stay->fits[k] += MAX(fits[k], WORST_PHONE) / stay->length;
    }
}

/* Its state against the background; its cosine; against any state that the command does not visit. It leaves its lead
 * over each state in `leads`. */
static void fit_take(const Evidence *e, const Source *s, Stay *stay, float *leads) {
    int state = own_state(e, stay);
    const float *take = ROW(s->takes.at, (size_t)s->sets.at[e->set] * s->count + state, s->width);
    double background = 0, most = MOST_STATE_LEAD, least = most;
    ZERO(leads, s->count);
    for (int t = stay->start; t < stay->start + stay->length; t++) {
        const float *states = heard_at(e, t, s->columns.at[e->set]), *vector = heard_at(e, t, s->detail);
        const float *other = heard_at(e, t, s->background);
        background += (double)MAX(other[SPEECH], other[PAUSE]) / stay->length;
        for (int i = 0; i < s->count; i++) leads[i] += states[i];
        for (int i = 0; i < s->width; i++) stay->fits[1] += (double)vector[i] * take[i];
    }
    float own = leads[state] / (float)stay->length;
    for (int i = 0; i < s->count; i++) {
        leads[i] = e->is_visited[i] ? INFINITY : own - leads[i] / (float)stay->length;
        least = MIN(least, leads[i]);
    }
    stay->fits[0] = CLIP(own - background, -2 * most, most);
    stay->fits[1] /= stay->length;
    stay->fits[2] = MAX(least, -most);
}

/* The least mean lead of the stays round one over as many states in a row. */
static double spliced_lead(const Evidence *e, const Source *s, int stay, int stays) {
    int run = MIN(SPLICE, MIN(stays, s->count));
    const float *leads = ROW(e->leads, CLIP(stay - SPLICE / 2, 0, stays - run), s->count);
    double most = MOST_STATE_LEAD, least = most;
    for (int first = 0; first + run <= s->count; first++) {
        float sum = 0;
        for (int i = 0; i < run; i++) sum += ROW(leads, i, s->count)[first + i];
        least = MIN(least, sum / (float)run);
    }
    return MAX(least, -most);
}

#define EACH_STAY(e, stay, number) \
    for (Stay *stay = (e)->stays; stay < (e)->stays + (e)->count; stay++) \
        if (stay->source == (number))

int ssr_fit(Evidence *e, int source, double traits[2]) {
    const Source *s = e->verifier->sources + source;
    int stays = 0, rivals = s->count, number = 0;
    EACH_STAY (e, stay, source) ZERO(stay->fits, MOST_FITS);
    if (!s->is_recorded) {
        EACH_STAY (e, stay, source) fit_phone(e, s, stay);
        return 0;
    }
    double agreement = 0;
    ZERO(e->is_visited, s->count);
    EACH_STAY (e, stay, source) {
        agreement += s->agreement.at[own_state(e, stay)];
        rivals -= !e->is_visited[own_state(e, stay)];
        e->is_visited[own_state(e, stay)] = 1;
    }
    EACH_STAY (e, stay, source) fit_take(e, s, stay, ROW(e->leads, stays++, s->count));
    EACH_STAY (e, stay, source) stay->fits[3] = spliced_lead(e, s, number++, stays);
    traits[0] = agreement / stays; /* which is less for several voices */
    traits[1] = log1p(rivals);
    return 2;
}

double ssr_tone_odds(const Evidence *e, int word) {
    const Stay *first = e->stays + e->edges[word];
    const Source *s = e->verifier->sources + first->source;
    double frames = 0, said = 0, taken = 0, said_squares = 0, taken_squares = 0, products = 0;
    if (!s->contours.count) return 0;
    for (const Stay *stay = first; stay < e->stays + e->edges[word + 1] && stay->source == first->source; stay++) {
        const float *take = ROW(s->contours.at, own_state(e, stay), PITCH_WIDTH);
        for (int t = stay->start; t < stay->start + stay->length; t++) {
            const float *own = heard_at(e, t, s->detail + s->width);
            double weight = CLIP((double)own[VOICING] * take[VOICING], 0, 1);
            frames += weight;
            said += weight * own[SEMITONES];
            taken += weight * take[SEMITONES];
            said_squares += weight * own[SEMITONES] * own[SEMITONES];
            taken_squares += weight * take[SEMITONES] * take[SEMITONES];
            products += weight * own[SEMITONES] * take[SEMITONES];
        }
    }
    if (!(frames > 0)) return 0;
    double said_variance = fmax(said_squares / frames - pow(said / frames, 2), 0);
    double taken_variance = fmax(taken_squares / frames - pow(taken / frames, 2), 0);
    double covariance = products / frames - said / frames * taken / frames;
    double distance = sqrt(fmax(said_variance + taken_variance - 2 * covariance, 0));
    double match = covariance / sqrt((said_variance + FLAT_VARIANCE) * (taken_variance + FLAT_VARIANCE));
    const float *weights = s->tone_weights.at;
    double odds = weights[ANY_TONE] + weights[TONE_DISTANCE] * distance + weights[TONE_MATCH] * match;
    return fmax(fmin(odds, MOST_TONE_ODDS), -MOST_TONE_ODDS) * frames / (frames + FEW_VOICED);
}
