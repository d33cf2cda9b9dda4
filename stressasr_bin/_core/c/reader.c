#include "reader.h"

/* In samples. Whisper has only ever heard sound in long silence. */
enum { LEAD = RATE / 5, TAIL = 2 * RATE, SHORTEST = 4 * RATE, LONGEST = 30 * RATE };
enum { ENDS = 4 };           /* the first tokens: three marks that end a sentence, and the end of the text */
enum { MOST_LETTERS = 30 };  /* that one token can stand for */
enum { TOKENS_A_WORD = 12 }; /* of the longest sentence, for all its rivals together */
enum { RIVAL, IGNORED, ALLY };

void ssr_reading_init(Reading *r, Pool *pool, const Model *m) {
    r->model = m;
    if (!m->reader.tokens.count) return;
    ssr_mel_init(&r->mel, pool, m->reader.bands);
    TAKE(pool, r->roles, m->reader.tokens.count);
}

void ssr_reading_lay_out(Reading *r, Scratch *scratch, Sizes sizes) {
    const Reader *reader = &r->model->reader;
    if (!reader->tokens.count) return;
    r->most_tokens = MIN(TOKENS_A_WORD * sizes.words, MOST_TOKENS);
    r->most_samples = CLIP(LEAD + ssr_stretch_frames(sizes) * (RATE / FRAME_RATE) + TAIL, SHORTEST, LONGEST);
    r->logs = ssr_carve(scratch, (size_t)r->most_samples / SHIFT * reader->bands);
    size_t rows = (size_t)(r->most_tokens + 1) * reader->tokens.count;
    r->wave = r->rows = ssr_carve(scratch, MAX(rows, (size_t)r->most_samples + LENGTH)); /* one after the other */
}

typedef struct {
    Ints tokens;
    Ints same;    /* tokens that count for its first, as "two" and "2" do for "to" */
    Ints partial; /* tokens that only start like it, and count neither for nor against it */
} Spelling;

static Spelling spelling_of(const Reading *r, int word) {
    Ints all = ssr_list(r->spellings, word);
    if (all.count < 2 || all.at[0] + all.at[1] > all.count - 2) return (Spelling){0};
    const int32_t *same = all.at + 2 + all.at[0];
    return (Spelling){
        {all.at + 2, all.at[0]}, {same, all.at[1]}, {same + all.at[1], all.count - 2 - all.at[0] - all.at[1]}};
}

int ssr_reading_size(const Reading *r, const Path *path) {
    int size = 0;
    for (int i = 0; i < path->count; i++) {
        if (!spelling_of(r, path->words[i].word).tokens.count) return 0;
        size += spelling_of(r, path->words[i].word).tokens.count;
    }
    return size <= r->model->reader.room ? size : 0;
}

void ssr_reading_ask(Reading *r, ssr_request *request, Floats audio, Candidate *const *candidates, int count) {
    const Model *m = r->model;
    int size = 0, heard = (int)MIN(ssr_resampled(&m->resampler, audio.count), r->most_samples - LEAD);
    int length = CLIP(LEAD + heard + TAIL, SHORTEST, r->most_samples);
    float *wave = r->wave + LENGTH / 2;
    ZERO(wave, length);
    ssr_resample(&m->resampler, audio.at, 0, audio.count, 0, heard, wave + LEAD);
    ssr_normalise(wave + LEAD, heard, wave + LEAD);
    ssr_log_mel(&r->mel, wave, length, r->logs);
    for (int c = 0; c < count; c++)
        for (int i = 0, first = size; candidates[c]->is_read && i < candidates[c]->path.count; i++) {
            Ints tokens = spelling_of(r, candidates[c]->path.words[i].word).tokens;
            for (int k = 0; k < tokens.count; k++, size++)
                r->tokens[size][0] = (float)tokens.at[k], r->tokens[size][1] = (float)(size - first),
                r->tokens[size][2] = (float)c;
        }
    ssr_matrix logs = {"log_mel", r->logs, length / SHIFT, m->reader.bands};
    ssr_ask(request, SSR_READER, logs, r->rows, 1 + size, m->reader.tokens.count);
    request->inputs[request->input_count++] = (ssr_matrix){"tokens", (float *)r->tokens, size, 3};
}

static void give_role(Reading *r, Ints tokens, uint8_t role) {
    for (int i = 0; i < tokens.count; i++) r->roles[tokens.at[i]] = MAX(r->roles[tokens.at[i]], role);
}

/* Another case or another cut of the same letters is no rival. The sentence goes on up to the token at `end`. */
static void give_roles(Reading *r, int place, int end) {
    const Reader *reader = &r->model->reader;
    char letters[MOST_LETTERS + 1];
    int length = 0, own = (int)r->tokens[place][0];
    memset(r->roles, IGNORED, ENDS - 1);
    r->roles[own] = ALLY;
    for (int i = place; i < end; i++)
        for (const char *text = ssr_string(reader->tokens, (int)r->tokens[i][0]); *text && length < MOST_LETTERS;
             text++) {
            letters[length++] = *text, letters[length] = 0;
            int found = ssr_find(reader->letters, letters);
            if (found != NONE) give_role(r, ssr_list(reader->spelled, found), i == place && text[1] ? IGNORED : ALLY);
        }
}

/* Adds one token to a word's reading, and clears the roles. */
static void read_token(Reading *r, const float *row, int token, bool is_first, double *reading) {
    double own = -INFINITY, least = LEAST_TOKEN;
    float best = -INFINITY;
    int rival = 0, count = r->model->reader.tokens.count;
    for (int i = 0; i < count; i++) {
        if (r->roles[i] == ALLY) own = ssr_log_add(own, row[i]);
        if (r->roles[i] == RIVAL && row[i] > best) best = row[i], rival = i;
        r->roles[i] = RIVAL;
    }
    double lead = MAX(own, least) - MAX(best, least);
    if (is_first) ZERO(reading, READING), reading[FIRST_LEAD] = lead;
    if (is_first || lead < reading[LEAST_LEAD]) reading[LEAST_LEAD] = lead, reading[RIVAL_RARITY] = log(10 + rival);
    reading[LOG_PROBABILITY] += MAX(own, least);
    reading[RARITY] = fmax(reading[RARITY], log(10 + token));
}

/* Row 0 has what comes first in any sentence, and row i + 1 what follows token i. */
void ssr_reading_take(Reading *r, Candidate *const *candidates, int count) {
    int width = r->model->reader.tokens.count, place = 0;
    ZERO(r->roles, width);
    for (int number = 0; number < count; number++) {
        Candidate *c = candidates[number];
        if (!c->is_read) continue;
        int first = place, end = place + ssr_reading_size(r, &c->path);
        for (int i = 0; i < c->path.count; i++) {
            Spelling spelling = spelling_of(r, c->path.words[i].word);
            double *reading = c->reading[i];
            for (int k = 0; k < spelling.tokens.count; k++, place++) {
                give_roles(r, place, end);
                if (!k) give_role(r, spelling.same, ALLY), give_role(r, spelling.partial, IGNORED);
                read_token(r, ROW(r->rows, place == first ? 0 : place, width), spelling.tokens.at[k], !k, reading);
            }
            reading[LOG_PROBABILITY] = MAX(reading[LOG_PROBABILITY], LEAST_TOKEN);
            reading[TOKEN_COUNT] = log(spelling.tokens.count);
        }
        memset(r->roles, ALLY, ENDS);
        read_token(r, ROW(r->rows, place, width), 0, true, c->reading[c->path.count]);
    }
}
