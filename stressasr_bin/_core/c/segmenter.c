#include "segmenter.h"

void ssr_tape_add(Tape *t, const float *samples, int count, Frame needed) {
    int dead = (int)CLIP(needed * t->rate / FRAME_RATE - t->first, 0, t->count);
    /* Samples are moved seldom, and yet soon enough that most of the buffer is never touched. */
    if (t->count + count > t->capacity || dead > t->count / 2 + t->rate) {
        dead = MAX(dead, t->count + count - t->capacity);
        t->first += dead, t->count -= dead;
        COPY(t->samples, t->samples + dead, t->count);
    }
    COPY(t->samples + t->count, samples, count);
    t->count += count;
}

Floats ssr_tape_audio(const Tape *t, Frame start, Frame end) {
    int first = (int)CLIP(start * t->rate / FRAME_RATE - t->first, 0, t->count);
    return (Floats){t->samples + first, (int)CLIP(end * t->rate / FRAME_RATE - t->first, first, t->count) - first};
}

void ssr_segmenter_init(Segmenter *s, Pool *pool, const Tuning *tuning, int rate, int pause) {
    static const int HERTZ[MOST_EDGES] = {150, 450, 800, 1300, 2000, 2800, 3800}; /* the edges of the bands */
    int length = rate / FRAME_RATE;
    *s = (Segmenter){.tuning = tuning, .pause = MAX(pause - SMOOTHING, 1), .bands = -1};
    for (int i = 0; i < MOST_EDGES; i++) {
        int bin = MIN((HERTZ[i] * length + rate - 1) / rate, length / 2);
        if (!i || bin > s->edges[s->bands]) s->edges[++s->bands] = bin;
    }
    ssr_fft_init(&s->fft, pool, length, length - 1);
    ssr_segmenter_reset(s);
}

void ssr_segmenter_reset(Segmenter *s) {
    s->measured = s->now = s->given = s->low = 0;
    s->due = NONE;
    s->peak = INFINITY; /* a stream may start inside a word, when nothing is known of the floor */
}

/* The dB by which a frame's two loudest bands lie over their floors. A noise may mask all the others. */
static double height_of(Segmenter *s, int slot) {
    double first = 1, second = 1;
    for (int band = 0; band < s->bands; band++) {
        double power = 1e-12, sum = 0, least = INFINITY, *smooth = s->smooth[band];
        for (int bin = s->edges[band]; bin < s->edges[band + 1]; bin++) {
            float re, im;
            ssr_fft_bin(&s->fft, slot, bin, &re, &im);
            power += (double)re * re + (double)im * im;
        }
        for (int i = 0; i < SMOOTHING; i++) {
            if (!s->measured || i == s->measured % SMOOTHING) s->powers[i][band] = power;
            sum += s->powers[i][band];
        }
        for (int i = 0; i < (s->measured ? 0 : FLOOR_FRAMES); i++) smooth[i] = sum;
        smooth[s->measured % FLOOR_FRAMES] = sum;
        for (int i = 0; i < FLOOR_FRAMES; i++) least = MIN(least, smooth[i]);
        second = MAX(second, MIN(first, sum / least)), first = MAX(first, sum / least);
    }
    return nearbyint(500 * log10(first * (s->bands > 1 ? second : first))) / 100;
}

static int edge_of(const Segmenter *s) {
    return s->glance ? s->tuning->glance_edge : s->tuning->forced_edge;
}

static int longest_of(const Segmenter *s) {
    return (s->glance ? s->glance : s->tuning->longest_piece) + edge_of(s);
}

/* Frames before which no piece can end. */
static Frame soonest(const Segmenter *s) {
    Frame held = s->now - s->given, found = MIN(s->pause - s->low, longest_of(s) - held);
    if (s->due != NONE) return MIN(found, s->due - s->now);
    return s->peak > 0 ? found : MIN(found, s->tuning->lead + s->tuning->quiet_step - held);
}

/* Several frames cost no more to measure than one, so it waits for them as long as no piece can end. Each has a lane
 * of its own, so that its neighbours do not even change its rounding. */
static bool measure(Segmenter *s, const Tape *tape, bool has_ended) {
    Frame ready = (tape->first + tape->count) * FRAME_RATE / tape->rate - s->now;
    if (ready < (has_ended ? 1 : CLIP(soonest(s), 1, LANES))) return false;
    int count = (int)MIN(ready, LANES);
    for (int i = 0; i < count; i++) {
        const float *frame = ssr_tape_audio(tape, s->now + i, s->now + i + 1).at;
        ssr_fft_load(&s->fft, 2 * i, frame, (float)ssr_mean(frame, s->fft.size));
    }
    ssr_fft_run(&s->fft);
    for (int i = 0; i < count; i++, s->measured++) s->heights[s->measured % LANES] = height_of(s, 2 * i);
    return true;
}

void ssr_segmenter_cut_within(Segmenter *s, int frames) {
    s->due = s->now + MAX(frames, 1);
}

/* The last `edge` frames are left for the next piece, since the encoder has not heard past them. */
static bool cut(Segmenter *s, int edge, Piece *piece) {
    *piece = (Piece){s->given, MAX(s->now - edge, s->given + 1), true, MAX(s->given - s->tuning->overlap, 0), s->now};
    s->given = piece->end, s->peak = 0, s->low = 0, s->due = NONE;
    return true;
}

bool ssr_segmenter_next(Segmenter *s, const Tape *tape, bool has_ended, Piece *piece) {
    const Tuning *t = s->tuning;
    while (s->now < s->measured || measure(s, tape, has_ended)) {
        double height = s->heights[s->now++ % LANES];
        if (s->peak == INFINITY && s->now == 2 * t->lead) s->peak = t->sound;
        if (height >= t->sound) s->peak = MAX(s->peak, height);
        if (s->peak > 0)
            s->low = s->peak < INFINITY && height < MAX(t->sound, t->pause_share * s->peak) ? s->low + 1 : 0;
        if (s->low >= s->pause || s->now == s->due) return cut(s, t->edge, piece);
        if (s->peak > 0 && s->now - s->given >= longest_of(s)) return cut(s, edge_of(s), piece);
        if (s->peak <= 0 && s->due == NONE && s->now - s->given >= t->lead + t->quiet_step) {
            *piece = (Piece){.start = s->given, .end = s->given + t->quiet_step};
            s->given = piece->end;
            return true;
        }
    }
    return false;
}

bool ssr_segmenter_last(Segmenter *s, Piece *piece) {
    bool is_heard = s->peak > 0 || s->due != NONE;
    if (s->now == s->given || !cut(s, 0, piece)) return false;
    piece->is_heard = is_heard;
    return true;
}
