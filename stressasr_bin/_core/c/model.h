/* A model and its grammars, as they are read from a table. They point into its bytes, and never change. */
#ifndef SSR_MODEL_H
#define SSR_MODEL_H

#include "dsp.h"
#include "meaning.h"
#include "wording.h"

/* The scorer gives a row for each frame. It starts with these columns, and then come the states of each HMM set. */
enum {
    SPEECH, /* the log likelihood of any speech */
    PAUSE,  /* and of any pause or noise */
    TALK,   /* from 0 to 1: whether somebody speaks */
    VOICE,  /* the log odds that the sound is a voice */
    STATES
};

enum { PLAIN, READ }; /* stages: without the reader's evidence, and with it */
enum { OF_WORDS, OF_GAPS };
enum { MOST_FITS = 4, READING = 6, SURROUNDINGS = 14, MOST_EVIDENCE = 80, MOST_SOURCES = 64 };
enum { SEMITONES, VOICING, PITCH_WIDTH };                   /* of a frame, or of a state's contour */
enum { ANY_TONE, TONE_DISTANCE, TONE_MATCH, TONE_WEIGHTS }; /* what the contour of a word is weighed by */

/* One hidden layer. Each of the two has its biases last. */
typedef struct {
    const float *hidden, *output;
    int size;
} Perceptron;

/* The states of the phones, or those of one batch of takes. */
typedef struct {
    bool is_recorded;
    int first;          /* of its states among the model's */
    int count;          /* of its own states. Except in the first source, the first is a pause that the model lacks */
    int background;     /* the column of its own SPEECH, PAUSE and TALK */
    int detail, width;  /* columns: the comparer's vector; or each state's log posterior, and then each sound's */
    Ints columns, sets; /* for each of the model's HMM sets, the column of its states, and its own set */
    Floats takes;       /* for each own set and state, the mean vector of its takes */
    Floats agreement;   /* for each state, how well those takes agree */
    Floats contours;    /* for each state, their F0 and their voicing, or none. A frame's own follow its vector */
    Floats tone_weights;
    Perceptron networks[2][2]; /* by stage, for words and for gaps */
    Perceptron urgent[2];      /* by stage, what is added to the odds of an urgent word. They may be absent */
    double offset;             /* log odds */
} Source;

typedef struct {
    int states, sets, width;
    int effort;               /* the column of the log odds of full effort, or NONE */
    Ints is_speech;           /* for each state, and for one more that is the scout's */
    Floats stays;             /* the self-loop probabilities of each set */
    double pause_bonus;       /* that a pause gains when commands are looked for */
    double overload;          /* log odds that heavily clipped speech is allowed */
    Perceptron on_streams[2]; /* for words and for gaps, what the surroundings add to the odds. They may be absent */
    bool is_mixed;
    int source_count; /* 0 if the host judges */
    Source sources[MOST_SOURCES];
} Verifier;

void ssr_verifier_open(Verifier *verifier, const Table *table);
int ssr_evidence_width(const Source *source, int stage, int part);

typedef struct {
    Strings tokens;  /* of the decoder's table, in lower case and with no spaces. None if there is no reader */
    Strings letters; /* all that a token may stand for, sorted */
    Lists spelled;   /* the tokens that stand for each of those */
    int room, bands; /* tokens in a sentence, at most */
} Reader;

typedef struct {
    Pool pool;
    Verifier verifier;
    Reader reader;
    Resampler resampler; /* to RATE */
    int identity;        /* a checksum of all on which a grammar depends, or NONE */
    int rate, dim, bands;
    int shift, rounds; /* of the declipper */
    double last_shrinkage, beam;
    int scout_dim, scout_past; /* columns of its frames, and of what it keeps. 0 if there is no scout */
    bool is_small;             /* the scout stands in for the encoder */
    bool is_typed;
    Floats quiet_heard; /* the scorer's row for a frame that is too quiet to encode */
    Ints units;         /* the first state of each, and the end of the last */
    Ints pauses;        /* the units that fill a pause */
    const double *self_loop, *leave;
} Model;

void ssr_core_model_open(Model *model, const Table *table);

enum { BEFORE, AFTER, OTHER }; /* the labels of the scout's graph: the pauses round a command, and all else */

/* What a stream's workspace must hold for a grammar. Of each graph, only the four sizes count. */
typedef struct {
    Graph spotting, scouting, judging;
    int frames, words; /* in the longest sentence that is allowed for */
    int chain_nodes, parser_cells;
} Sizes;

/* In the longest stretch that is judged. */
static inline int ssr_stretch_frames(Sizes sizes) {
    return sizes.frames + 2 * WIDE_FRAMES + 2 * CONTEXT;
}

/* Makes each size at least as large as the other's, and says whether the other's were too small. */
bool ssr_sizes_grow(Sizes *sizes, Sizes other);

typedef struct {
    Pool pool;
    Sizes sizes;
    Strings words; /* sorted */
    Strings usual; /* the model's own spelling of each, or none if all are spelt so */
    Ints is_article, wake;
    Ints ways;       /* word i has the pronunciations ways[i] up to ways[i + 1] */
    Lists units;     /* of each pronunciation */
    Lists spellings; /* of each word: the numbers of its tokens and of those that count for its first; those two lists;
                        and the tokens that only start like it. The list is empty if the reader cannot spell it */
    Automaton said;
    Transcriber own, wider; /* the wider grammar also has the model's other words, as rivals */
    Rules rules;
    Graph spotting, scouting;   /* the second is the scout's, and may have no nodes */
    Graph judged[2], rivals[2]; /* without polite words, and with them */
    double scouting_beam;
    int pause_frames;   /* that end a command */
    bool is_wake_alone; /* there is no command but the wake phrase, which is then passed on */
    bool is_waker;      /* every sentence is a wake phrase, which is given as it ends, whatever follows it */
    bool is_urgent;     /* its sentences are judged on their own sounds, whatever lies round them */
    bool has_own_wake;  /* or else the model's wake phrase holds for it */
    Strings own_wake;
} Grammar;

void ssr_core_grammar_open(Grammar *grammar, const Table *table, const Model *model);

/* The written words for those that were said, as ssr_transcribe gives them. It always finds some. */
int ssr_written(const Grammar *grammar, const Span *said, int count, Span *parts, bool *is_own);

/* The number of words at the start that only join the sentence to the one before it. */
int ssr_leading_joiners(const Grammar *grammar, const Span *said, int count);

/* Of the grammar, after these words. */
int ssr_state_after(const Grammar *grammar, const Span *said, int count);

/* The pause that the search must see after these words, before they are judged. */
int ssr_pause_frames(const Grammar *grammar, const Span *said, int count);

/* Beside the networks, a host inside stressasr may have arranged to be asked for these. */
enum { ASK_VERDICT = SSR_NETWORKS, ASK_SPELLINGS, ASK_ODDS };

static inline void ssr_ask(ssr_request *request, int network, ssr_matrix input, float *output, int rows, int columns) {
    *request = (ssr_request){network, 1, {input}, {"", output, rows, columns}};
}

/* Bounds what a network has given, so that no sum of it is NaN. */
void ssr_accept(ssr_request *request);

#endif
