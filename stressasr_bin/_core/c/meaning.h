/* What a sentence means: the public rule that it matches is its intent, and the tags give its slots. */
#ifndef SSR_MEANING_H
#define SSR_MEANING_H

#include "table.h"

/* The kinds of node in a grammar's rules. A WORD has no part, a SEQUENCE or a CHOICE any number, and the rest one. */
enum {
    WORD,
    SEQUENCE,
    CHOICE,
    REPEAT,
    RULE,   /* its part is the rule's body, so a rule may lead back to itself */
    CASUAL, /* it counts only if the words match in no other way, so that "seven thirty" can still be two numbers */
    INTENT,
    TAG,    /* its text names a slot. If it has a second part, that part's text is the slot's value */
    NUMBER, /* its text, if it has one, multiplies the number */
    CODE,   /* it gives figures, with any leading zeros */
    VALUE,  /* its text stands for its words in a slot. There is one such kind for each ssr_slot_kind */
    KINDS = VALUE + SSR_BOOLEAN + 1
};

typedef struct {
    Ints kinds;
    Strings texts;
    Lists parts;
    Ints roots; /* the choice of intents, and then a RULE node for each rule; none if the grammar has no rules */
} Rules;

void ssr_rules_open(Rules *rules, const Table *table);

typedef struct {
    int32_t first, second, third, fourth;
} Cell;

/* Room for parsing, and the meaning that was last found. */
typedef struct {
    const char *intent; /* or NULL */
    ssr_slot slots[MOST_WORDS];
    int slot_count;
    bool is_full; /* it ran out of room, and so found no meaning */

    const Rules *rules;
    const char *const *words;
    int count, room, used, letters, depth, *returns;
    int64_t steps;
    bool is_casual;
    Cell *cells;
    int32_t *buckets;
    char *text;
} Parser;

void ssr_parser_init(Parser *parser, Pool *pool, int room, int most_words);

/* Of several rules that match, the first counts. */
void ssr_parse(Parser *parser, const Rules *rules, const char *const *words, int count);

/* The meaning of a command, by its grammar's rules or else by the model's own. A wake phrase before it may or may not
 * be a part of the rule. The array of words must have room for that phrase before its start. */
void ssr_understand(Parser *parser, const Rules rules[2], Strings wake, const char **words, int count);

/* ---- English numbers ---- */

enum { MOST_FIGURES = 1024 };

/* With any leading zeros. Numbers that are said in a row are written in a row, as "one twenty" is. */
void ssr_figures_of(const char *const *words, int count, char figures[MOST_FIGURES]);

/* The number that the words say, times a factor in figures unless that is empty. It is SSR_TEXT if they say none. */
ssr_slot_kind ssr_number_of(const char *const *words, int count, const char *factor, char figures[MOST_FIGURES]);
double ssr_value_of(const char *figures);

#endif
