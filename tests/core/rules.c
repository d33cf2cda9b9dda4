/* The listener's decisions, with no audio. The argument is a file with a table of the tuned constants. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "doubts.h"
#include "rules.h"

static Tuning tuning;
static Doubts doubts;

static void test_the_state_of_a_sentence(void) {
    const struct {
        Sentence sentence;
        int quiet;
        bool has_ended;
        State state;
    } cases[] = {
        {{true, false, NONE, 5}, 5, false, PAUSING},     {{true, false, NONE, 6}, 6, false, OVER},
        {{true, true, NONE, 29}, 29, false, MAY_GO_ON},  {{true, true, NONE, 30}, 30, false, OVER},
        {{true, true, NONE, 0}, 0, true, OVER},          {{true, true, 3, 50}, 0, false, CONTESTED},
        {{true, true, 3, 100}, 0, false, OVER},          {{true, false, 3, 50}, 0, false, OVER},
        {{false, true, NONE, 74}, 74, false, HALF_SAID}, {{false, true, NONE, 75}, 75, false, GIVEN_UP},
        {{false, true, NONE, 0}, 0, true, GIVEN_UP},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert(ssr_state_of(&tuning, cases[i].sentence, cases[i].quiet, 12, 200, cases[i].has_ended) == cases[i].state);
}

static void test_a_full_search_always_starts_again(void) {
    for (int i = 0; i < 8000; i++)
        assert(ssr_restart_for(&tuning, false, i & 1, i / 4, MOST_HELD, i & 2) == (i & 2 ? AFTER_SOUND : STALE));
}

static void offer(double start, double confidence, double doubtful) {
    Command command = {.count = 1, .confidence = confidence, .is_leaning = doubtful > 0, .doubtful = doubtful};
    command.words[0] = (Word){0, start, start + 0.4};
    ssr_doubts_offer(&doubts, &command);
}

static void test_of_doubtful_neighbours_only_the_best_is_given_and_soon(void) {
    ssr_doubts_reset(&doubts, &tuning);
    offer(0, 0.1, 0), offer(0.8, 0.2, 0);
    ssr_doubts_expire(&doubts, 2.1, false), ssr_doubts_expire(&doubts, 2.3, true);
    assert(!doubts.count);
    ssr_doubts_expire(&doubts, 2.3, false);
    assert(doubts.count == 1 && doubts.given[0].confidence == 0.2);
}

static void test_a_command_is_sure_only_if_the_words_after_it_are_a_command_too(double follower, double confidence) {
    ssr_doubts_reset(&doubts, &tuning);
    offer(0, 0.8, 0.1);
    assert(!doubts.count);
    offer(0.4, follower, 0), ssr_doubts_expire(&doubts, 9, false);
    assert(doubts.given[0].words[0].start == 0 && doubts.given[0].confidence == confidence);
}

static void test_every_sure_command_is_given_once_and_in_order(void) {
    double now = 0;
    int sure = 0;
    ssr_doubts_reset(&doubts, &tuning);
    for (int i = 0; i < 12; i++) {
        double confidence = (double)rand() / RAND_MAX, start = now + 3.0 * rand() / RAND_MAX;
        sure += confidence >= tuning.sure, now = start + 0.4;
        offer(start, confidence, 0), ssr_doubts_expire(&doubts, now, false);
    }
    for (int i = 0; i < doubts.count; i++) {
        sure -= doubts.given[i].confidence >= tuning.sure;
        assert(!i || doubts.given[i].words[0].start > doubts.given[i - 1].words[0].start);
    }
    assert(!sure);
}

static void test_the_rank_that_is_selected(void) {
    float values[40];
    int count = 1 + rand() % 40, rank = rand() % count, below = 0, above = 0;
    for (int i = 0; i < count; i++) values[i] = (float)(rand() % 9);
    float found = ssr_select(values, count, rank);
    for (int i = 0; i < count; i++) below += values[i]<found, above += values[i]> found;
    assert(below <= rank && above < count - rank);
}

int main(int count, char **words) {
    static double bytes[2048];
    FILE *file = fopen(words[count - 1], "rb");
    Table table;
    bool is_bad;
    if (!file) return 1;
    ssr_table_open(&table, bytes, fread(bytes, 1, sizeof bytes, file), true, &is_bad);
    fclose(file);
    ssr_tuning_open(&tuning, &table);
    assert(!is_bad);
    test_the_state_of_a_sentence();
    test_a_full_search_always_starts_again();
    test_of_doubtful_neighbours_only_the_best_is_given_and_soon();
    test_a_command_is_sure_only_if_the_words_after_it_are_a_command_too(0.9, 0.8);
    test_a_command_is_sure_only_if_the_words_after_it_are_a_command_too(0.05, 0.1);
    for (int i = 0; i < 200; i++)
        test_every_sure_command_is_given_once_and_in_order(), test_the_rank_that_is_selected();
    puts("passed");
    return 0;
}
