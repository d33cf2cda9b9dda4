#include "segmenter.h"

void ssr_audio_add(Audio *a, const float *samples, int count, Frame needed) {
    int dead = (int)CLIP(needed * a->rate / FRAME_RATE - a->first, 0, a->count);
    /* Samples are moved seldom, and yet soon enough that most of the buffer is never touched. */
    if (a->count + count > a->capacity || dead > a->count / 2 + a->rate) {
        dead = MAX(dead, a->count + count - a->capacity);
        assert(dead <= a->count);
        a->first += dead;
        a->count -= dead;
        COPY(a->samples, a->samples + dead, a->count);
    }
    COPY(a->samples + a->count, samples, count);
    a->count += count;
}

Floats ssr_audio_of(const Audio *a, Frame start, Frame end) {
    int first = (int)CLIP(start * a->rate / FRAME_RATE - a->first, 0, a->count);
    return (Floats){a->samples + first, (int)CLIP(end * a->rate / FRAME_RATE - a->first, first, a->count) - first};
}

void ssr_segmenter_init(Segmenter *s, Pool *pool, int rate, int pause_frames) {
    static const int HERTZ[MOST_EDGES] = {150, 450, 800, 1300, 2000, 2800, 3800}; /* the edges of the bands */
    int length = rate / FRAME_RATE;
    *s = (Segmenter){.pause_frames = MAX(pause_frames - SMOOTHING_FRAMES, 1), .longest_frames = PIECE_FRAMES};
    s->bands = -1;
    for (int i = 0; i < MOST_EDGES; i++) {
        int bin = MIN((HERTZ[i] * length + rate - 1) / rate, length / 2);
        if (!i || bin > s->edges[s->bands]) s->edges[++s->bands] = bin;
    }
    ssr_fft_init(&s->fft, pool, length, length - 1);
    ssr_segmenter_reset(s);
}

void ssr_segmenter_reset(Segmenter *s) {
    s->measured = s->now = s->given = s->loudest = s->low_frames = s->fallen_frames = 0;
    s->due = s->alarm = NONE;
    s->sounded = 2 * LEAD_FRAMES;
    s->loudest_db = -INFINITY;
    s->peak_db = INFINITY; /* a stream may start inside a word, when nothing is known of the floor */
}

/* The least of a band's last powers, with this one. They are searched only when the least itself is forgotten. */
static double floor_of(Segmenter *s, int band, double power) {
    double *smooth = s->smooth[band], *least = s->floors + band;
    for (int i = 0; i < (s->measured ? 0 : FLOOR_FRAMES); i++) *least = smooth[i] = power;
    bool is_forgotten = smooth[s->measured % FLOOR_FRAMES] <= *least;
    smooth[s->measured % FLOOR_FRAMES] = power;
    *least = is_forgotten ? power : MIN(*least, power);
    for (int i = 0; i < (is_forgotten ? FLOOR_FRAMES : 0); i++) *least = MIN(*least, smooth[i]);
    return *least;
}

/* A frame's height is that of its two loudest bands over their floors, since a noise may mask all the others. */
static void measure_frame(Segmenter *s, int slot) {
    double first = 1, second = 1, total = 0;
    for (int band = 0; band < s->bands; band++) {
        double power = 1e-12, sum = 0;
        for (int bin = s->edges[band]; bin < s->edges[band + 1]; bin++) {
            float re, im;
            ssr_fft_bin(&s->fft, slot, bin, &re, &im);
            power += (double)re * re + (double)im * im;
        }
        for (int i = 0; i < SMOOTHING_FRAMES; i++) {
            if (!s->measured || i == s->measured % SMOOTHING_FRAMES) s->powers[i][band] = power;
            sum += s->powers[i][band];
        }
        double least = floor_of(s, band, sum);
        second = MAX(second, MIN(first, sum / least));
        first = MAX(first, sum / least);
        total += sum;
    }
    s->heights_db[s->measured % LANES] = nearbyint(500 * log10(first * (s->bands > 1 ? second : first))) / 100;
    s->loudness_db[s->measured % REMEMBERED_FRAMES] = (float)(nearbyint(1000 * log10(total)) / 100);
    s->measured++;
}

/* Frames before which no piece can end. */
static Frame soonest(const Segmenter *s) {
    Frame held = s->now - s->given;
    Frame found = MIN(s->pause_frames - s->low_frames, s->longest_frames + FORCED_EDGE_FRAMES - held);
    found = MIN(found, FALL_FRAMES - s->fallen_frames % FALL_FRAMES);
    if (s->alarm != NONE) found = MIN(found, s->alarm - s->now);
    if (s->due != NONE) return MIN(found, s->due - s->now);
    return s->peak_db > 0 ? found : MIN(found, LEAD_FRAMES + STEP_FRAMES - held);
}

/* Several frames cost no more to measure than one, so it waits for them as long as no piece can end. Each has a lane
 * of its own, so that its neighbours do not even change its rounding. */
static bool measure(Segmenter *s, const Audio *audio, bool has_ended) {
    Frame ready = (audio->first + audio->count) * FRAME_RATE / audio->rate - s->now;
    if (ready < (has_ended ? 1 : CLIP(soonest(s), 1, LANES))) return false;
    int count = (int)MIN(ready, LANES);
    for (int i = 0; i < count; i++) {
        const float *frame = ssr_audio_of(audio, s->now + i, s->now + i + 1).at;
        ssr_fft_load(&s->fft, 2 * i, frame, (float)ssr_mean(frame, s->fft.size));
    }
    ssr_fft_run(&s->fft);
    for (int i = 0; i < count; i++) measure_frame(s, 2 * i);
    return true;
}

void ssr_segmenter_cut_within(Segmenter *s, int frames) {
    s->due = s->now + MAX(frames, 1);
}

void ssr_segmenter_pass_over(Segmenter *s, Frame start, Frame end) {
    for (Frame t = start; t < end; t++) s->loudness_db[t % REMEMBERED_FRAMES] = PASSED_OVER_DB;
}

/* The last `edge_frames` are left for the next piece, since the encoder has not heard past them. */
static bool cut(Segmenter *s, int edge_frames, Piece *piece) {
    Frame end = MAX(s->now - edge_frames, s->given + 1);
    *piece = (Piece){s->given, end, true, MAX(s->given - OVERLAP_FRAMES, 0), s->now};
    s->given = end;
    s->peak_db = s->low_frames = 0;
    s->due = NONE;
    return true;
}

/* Where other sound goes on, a command's end shows only as a fall from its loudest moment. Its last sounds may be weak,
 * so that is reported twice. */
static bool has_fallen(Segmenter *s, double loudness_db) {
    if (loudness_db > s->loudest_db) {
        s->loudest = s->now - 1;
        s->loudest_db = loudness_db;
    }
    s->fallen_frames = loudness_db < s->loudest_db - FALL_DB ? s->fallen_frames + 1 : 0;
    if (s->fallen_frames == 2 * FALL_FRAMES) s->loudest_db = -INFINITY;
    return s->cuts_at_falls && s->fallen_frames && s->fallen_frames % FALL_FRAMES == 0;
}

static bool has_paused(Segmenter *s, double height_db) {
    if (s->peak_db == INFINITY && s->now == 2 * LEAD_FRAMES) s->peak_db = SOUND_DB;
    if (height_db >= SOUND_DB) {
        s->peak_db = MAX(s->peak_db, height_db);
        s->sounded = MAX(s->sounded, s->now);
    }
    bool is_low = 0 < s->peak_db && s->peak_db < INFINITY && height_db < MAX(SOUND_DB, PAUSE_SHARE * s->peak_db);
    s->low_frames = is_low ? s->low_frames + 1 : 0;
    if (s->low_frames < s->pause_frames) return false;
    s->loudest_db = -INFINITY;
    s->fallen_frames = MAX(s->fallen_frames, FALL_FRAMES); /* a pause is a fall too, whatever sound follows it */
    return true;
}

bool ssr_segmenter_next(Segmenter *s, const Audio *audio, bool has_ended, Piece *piece) {
    while (s->now != s->alarm && (s->now < s->measured || measure(s, audio, has_ended))) {
        Frame frame = s->now++, held = s->now - s->given;
        bool is_falling = has_fallen(s, ssr_loudness_db(s, frame));
        if (has_paused(s, s->heights_db[frame % LANES]) || s->now == s->due) return cut(s, EDGE_FRAMES, piece);
        if (s->peak_db > 0) {
            if (is_falling && s->due == NONE) return cut(s, EDGE_FRAMES, piece);
            if (held >= s->longest_frames + FORCED_EDGE_FRAMES) return cut(s, FORCED_EDGE_FRAMES, piece);
        } else if (s->due == NONE && held >= LEAD_FRAMES + STEP_FRAMES) {
            *piece = (Piece){.start = s->given, .end = s->given + STEP_FRAMES};
            s->given = piece->end;
            return true;
        }
    }
    return false;
}

bool ssr_segmenter_last(Segmenter *s, Piece *piece) {
    bool is_heard = s->peak_db > 0 || s->due != NONE;
    if (s->now == s->given) return false;
    cut(s, 0, piece);
    piece->is_heard = is_heard;
    return true;
}
