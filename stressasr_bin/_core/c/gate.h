/* Which commands are passed on: those that are sure and loud enough, and follow the wake phrase.
 * Times are in seconds, and levels in dB under full scale. */
#ifndef SSR_GATE_H
#define SSR_GATE_H

#include "judge.h"

enum { METERED = 4096 }; /* blocks of 20 ms that are remembered */

/* How loud each command is. Samples are on a scale of 1, or of 32768 for a command that is too loud for that. */
typedef struct {
    int rate, size, filled;
    int64_t blocks;
    double first, sum, squares;
    float powers[METERED], spare[METERED];
} Meter;

void ssr_meter_reset(Meter *meter, int rate);
void ssr_meter_add(Meter *meter, const float *samples, size_t count);
double ssr_meter_seconds(const Meter *meter);

/* Of the loud part of what lies between these times, less the steady noise. */
double ssr_meter_level(Meter *meter, double start, double end);

typedef struct {
    Strings names; /* of commands, or of intents, which may stand in angle brackets */
    const double *values;
    int guards;   /* the first so many came with the model, and do not count at a threshold of 0 */
    Strings wake; /* the words of the wake phrase */
} Thresholds;

void ssr_thresholds_open(Thresholds *thresholds, const Table *table);

enum { RECENT = 5 }; /* commands whose median level is the wearer's, so that one shout or whisper does not move it */

typedef struct {
    const Thresholds *thresholds;
    ssr_options options;
    Strings wake;       /* the phrase that holds now */
    bool is_wake_alone; /* there is no other command, so the wake phrase is passed on */
    bool is_held_awake;
    bool was_unsure; /* of anything so far */
    double awake_until;
    float recent[RECENT];
    int recent_count;
    double last;                   /* the time of the latest of those */
    double front_end, front_level; /* of the latest that was sure */
} Gate;

void ssr_gate_reset(Gate *gate);
void ssr_gate_set_wake_alone(Gate *gate, bool is_wake_alone);

/* Whether a command that starts at this time needs no wake phrase before it, because one has come or is waived. */
bool ssr_gate_is_awake(const Gate *gate, double seconds);

/* After so long, the stream counts its times from zero again. Only the wearer's level is kept. */
void ssr_gate_restart(Gate *gate, double seconds);

typedef struct {
    const ssr_word *words;
    int count;
    double confidence, level; /* the level is NAN if it is not known */
    const char *intent;
    bool is_barred; /* it is turned away at any threshold */
    Cause doubt;
    const ssr_word *usual; /* the same words as the model spells them, or NULL */
    bool is_urgent;        /* it needs no waking, and may be as faint as it likes */
    bool has_woken;        /* the gate sets this if it has obeyed a wake phrase at its start */
} Arrival;

/* Takes any wake phrase off the start of its words, which may leave none, and says what becomes of the rest. */
Cause ssr_gate_admit(Gate *gate, Arrival *arrival);
const char *ssr_cause_text(Cause cause);

#endif
