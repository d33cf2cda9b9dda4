/* The tuned constants, which travel in the model. stressasr's _core/tuning.py has the value, the unit and the
 * reason of each. Here each count has only the range within which it is safe. */
#ifndef SSR_TUNING_H
#define SSR_TUNING_H

#include "table.h"

/* clang-format off */
#define TUNED_COUNTS(X) \
    X(lead, 1, 50) X(overlap, 0, 50) X(longest_piece, 1, 200) X(edge, 0, 12) X(forced_edge, 0, 12) \
    X(glance_edge, 0, 12) X(quiet_step, 1, 50) X(glance, 1, 200) X(watch, 1, 100) X(inside, 1, 100) \
    X(unheard, 0, 100) X(goes_on, 1, 100) X(unfinished, 1, 500) X(trail, 0, 500) X(polite_trail, 0, 500) \
    X(woken, 0, 500) X(undecided, 0, 500) X(wordless, 1, MOST_HELD) X(kept, 0, 1000) X(last_word, 0, 100) \
    X(margin, 0, CONTEXT) X(wide, 0, 500) X(long_sentence, 1, MOST_WORDS) X(read_beside, 0, 100) \
    X(credit, 0, MOST_HELD) X(lull, 0, 500) X(awake, 0, 100) X(busy, 0, 100)

#define TUNED_REALS(X) \
    X(sound) X(pause_share) X(pause_bonus) X(clear_end) X(sure) X(nearby) X(longest_wait) X(hopeless) \
    X(worth_widening) X(no_rival) X(rival_beam) X(speech_cost) X(most_reading_lead) X(least_token) X(sure_voice) \
    X(worst_phone) X(most_lead) X(level_range) X(bystander) X(own_voice) X(inhuman) X(unspoken) X(unlike) \
    X(too_close) X(forgetting) X(behind) X(behind_seconds)

typedef struct {
#define COUNT(name, low, high) int name;
#define REAL(name) double name;
    TUNED_COUNTS(COUNT)
    TUNED_REALS(REAL)
#undef COUNT
#undef REAL
} Tuning;
/* clang-format on */

void ssr_tuning_open(Tuning *tuning, const Table *table);

#endif
