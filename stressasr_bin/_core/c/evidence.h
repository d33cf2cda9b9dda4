/* The evidence on a hypothesis: a row for each of its words, and one for each gap before, between and after them.
 *
 * A wrong command is mostly right, so nothing is judged by the mean alone. Each row also ends in the evidence on the
 * whole command, which says how much can be expected of this voice in this noise. Small networks weigh the rows.
 */
#ifndef SSR_EVIDENCE_H
#define SSR_EVIDENCE_H

#include "model.h"

/* Of one word, or of the end of a sentence. A lead is the log probability by which a token beats its best rival. */
enum {
    FIRST_LEAD,
    LEAST_LEAD,
    LOG_PROBABILITY,
    TOKEN_COUNT, /* its log */
    RARITY,      /* the log of the rank of its rarest token. A rare word is unexpected even when it was said */
    RIVAL_RARITY /* the same for the rival at the least lead */
};

typedef struct {
    Path path;
    double choices[MOST_WORDS]; /* log10 of the words that the grammar offered in the place of each */
    bool is_article[MOST_WORDS];
    double lead;      /* log likelihood over the best hypothesis of another meaning */
    uint64_t sense;   /* sentences that mean the same have the same */
    int pause_frames; /* on each side, in which the speaker's own voice would make it part of something longer. It is 0
                         where there is no audio to tell by */
    bool is_own;      /* the grammar has it, and not only the model */

    bool is_read;
    double reading[MOST_WORDS + 1][READING], reading_lead;

    double inhuman; /* log odds by which it falls short of being surely a voice */
    /* The log odds that each word is what was said there, and that nothing was said in each gap. */
    double words[MOST_WORDS], gaps[MOST_WORDS + 1];
    bool is_trailed; /* the speaker's own voice rises in the pause after it */
    int gap_count;   /* the last is that after the command */
} Candidate;

/* A path's visit to one state of a word. */
typedef struct {
    int start, length, state, source;
    double stretch;         /* the log of its length over the usual one */
    double fits[MOST_FITS]; /* measures of how well its frames suit its state */
} Stay;

/* The loudness of what was there in the seconds before a sentence. Both are NAN if too little is known of that. */
typedef struct {
    float loud_db, usual_db; /* a high percentile, and the median */
} Background;

typedef struct {
    const Verifier *verifier;
    const float *heard, *levels; /* for each frame of the stretch, the scorer's row and the dB */
    const float *loudness_db;    /* the same in the band of speech */
    Background background;
    bool is_urgent; /* the gaps do not count */
    int length, set;
    int offset; /* the frame at which paths start */

    Stay *stays;
    int count, edges[MOST_WORDS + 1]; /* word i has the stays edges[i] up to edges[i + 1] */
    float *relative, *spare, *leads;
    uint8_t *is_visited;

    /* The rows that were last weighed, and the word that follows each gap. */
    float rows[2][MOST_WORDS + 1][MOST_EVIDENCE];
    float surroundings[2][MOST_WORDS + 1][SURROUNDINGS];
    int following[MOST_WORDS + 1];
} Evidence;

/* For stretches of up to so many frames. */
void ssr_evidence_init(Evidence *evidence, Pool *pool, const Verifier *verifier, int most_frames);

/* Sound is background if it is no louder than what was there anyway, and a command stands out from both. */
static inline bool ssr_is_background(double loudness_db, double command_db, Background background) {
    return command_db >= background.loud_db + APART_DB && loudness_db <= background.loud_db + BACKGROUND_MARGIN_DB;
}

/* Finds the stays. False if the path has no word, too many, or one with no state of speech. */
bool ssr_align(Evidence *evidence, const Path *path);

/* Gives the candidate its odds. Each word is weighed by the networks of the source in which it was heard. */
void ssr_weigh(Evidence *evidence, Candidate *candidate);

/* One wrong part makes a command wrong, so the odds against its parts add up. */
double ssr_odds(const Candidate *candidate, bool with_end);

/* From 0 to 1, and 0.5 at even odds. It is flatter than a probability, so that it still ranks sure commands. */
double ssr_confidence(double odds);

/* In fits.c: fills in the fits of a source's stays, and gives any traits that are known before anything is heard. */
int ssr_fit(Evidence *evidence, int source, double traits[2]);

/* Also there: the log odds that a word gains by the contour of its F0. They are 0 unless its takes have tones. */
double ssr_tone_odds(const Evidence *evidence, int word);

#endif
