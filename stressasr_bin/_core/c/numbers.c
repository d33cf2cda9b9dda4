/* Numbers as people say them. The arithmetic is on decimal figures, so it is exact and needs no locale. */
#include "meaning.h"

typedef struct {
    char word[12];
    int value;
} Named;

/* clang-format off */
static const Named NAMES[] = {
    {"zero", 0}, {"oh", 0}, {"one", 1}, {"a", 1}, {"two", 2}, {"three", 3}, {"four", 4}, {"five", 5}, {"six", 6},
    {"seven", 7}, {"eight", 8}, {"nine", 9}, {"niner", 9}, {"ten", 10}, {"eleven", 11}, {"twelve", 12}, {"thirteen", 13},
    {"fourteen", 14}, {"fifteen", 15}, {"sixteen", 16}, {"seventeen", 17}, {"eighteen", 18}, {"nineteen", 19},
    {"twenty", 20}, {"thirty", 30}, {"forty", 40}, {"fifty", 50}, {"sixty", 60}, {"seventy", 70}, {"eighty", 80},
    {"ninety", 90}, {"hundred", 100}, {"thousand", 1000}, {"million", 1000000}, {"billion", 1000000000},
};
/* clang-format on */

enum { FACTOR_FIGURES = 18, SPARE = 2 * FACTOR_FIGURES + 4 };

static int value_named(const char *word) {
    for (size_t i = 0; i < sizeof NAMES / sizeof *NAMES; i++)
        if (!strcmp(word, NAMES[i].word)) return NAMES[i].value;
    return NONE;
}

static int repeats(const char *word) {
    return !strcmp(word, "double") ? 2 : !strcmp(word, "triple") ? 3 : 1;
}

static void append(char *figures, const char *text) {
    size_t length = strlen(figures);
    while (*text && length < MOST_FIGURES - SPARE) figures[length++] = *text++;
    figures[length] = 0;
}

static void append_number(char *figures, uint64_t value) {
    char text[24], *start = text + sizeof text - 1;
    *start = 0;
    do *--start = (char)('0' + value % 10);
    while (value /= 10);
    append(figures, start);
}

static void append_figures(char *figures, const char *const *words, int count) {
    uint64_t total = 0, group = 0;
    bool has_scale = false;
    for (int i = 0; i < count; i++) {
        int value = value_named(words[i]);
        has_scale |= value >= 100;
        if (value > 100) total += (uint64_t)value * group, group = 0;
        else group = value == 100 ? group * 100 : group + (uint64_t)MAX(value, 0);
    }
    if (has_scale) append_number(figures, total + group);
    for (int i = 0; i < count && !has_scale; i++) {
        int value = value_named(words[i]);
        if (i && value_named(words[i - 1]) >= 20 && 0 < value && value < 10) figures[strlen(figures) - 1] = 0;
        if (*words[i] == '+' && i && strlen(figures) > strlen(words[i]) - 1) { /* as 12000 +345 */
            figures[strlen(figures) - (strlen(words[i]) - 1)] = 0;
            append(figures, words[i] + 1);
            continue;
        }
        for (int times = repeats(words[i]) > 1 ? 0 : i ? repeats(words[i - 1]) : 1; times; times--)
            if (value == NONE) append(figures, words[i]);
            else append_number(figures, (uint64_t)value);
    }
}

void ssr_figures_of(const char *const *words, int count, char figures[MOST_FIGURES]) {
    *figures = 0;
    append_figures(figures, words, count);
}

/* The digits of a number, the last one first. */
typedef struct {
    unsigned char digits[MOST_FIGURES];
    int count, decimals;
    bool is_negative, is_real;
} Decimal;

/* A percent or degree sign may follow it. */
static bool read_decimal(Decimal *number, const char *text) {
    *number = (Decimal){.is_negative = *text == '-'};
    text += *text == '-' || *text == '+';
    size_t length = strspn(text, "0123456789.");
    if (length > MOST_FIGURES - SPARE || text[length + strspn(text + length, "%\xC2\xB0")]) return false;
    while (length--) {
        if (text[length] == '.' && number->is_real) return false;
        if (text[length] == '.') number->is_real = true, number->decimals = number->count;
        else number->digits[number->count++] = (unsigned char)(text[length] - '0');
    }
    return number->count > 0;
}

static void multiply(Decimal *number, const Decimal *factor) {
    uint64_t times = 0, carry = 0;
    for (int i = factor->count - 1; i >= 0; i--) times = 10 * times + factor->digits[i];
    number->count += factor->count, number->decimals += factor->decimals;
    for (int i = 0; i < number->count; i++, carry /= 10) {
        carry += times * number->digits[i];
        number->digits[i] = (unsigned char)(carry % 10);
    }
    number->is_negative ^= factor->is_negative, number->is_real |= factor->is_real;
}

/* As JSON and Python write it. */
static void write_decimal(const Decimal *number, char *text) {
    int top = number->count, last = 0;
    while (top > number->decimals && !number->digits[top]) top--;
    while (last < number->decimals && !number->digits[last]) last++;
    if (number->is_negative && (number->digits[top] || number->is_real)) *text++ = '-';
    for (int i = top; i >= number->decimals; i--) *text++ = (char)('0' + number->digits[i]);
    if (number->is_real) *text++ = '.';
    if (number->is_real && last == number->decimals) *text++ = '0';
    for (int i = number->decimals - 1; i >= last; i--) *text++ = (char)('0' + number->digits[i]);
    *text = 0;
}

ssr_slot_kind ssr_number_of(const char *const *words, int count, const char *factor, char figures[MOST_FIGURES]) {
    bool is_negative = false;
    int point = 0;
    for (; count && (!strcmp(*words, "minus") || !strcmp(*words, "negative")); words++, count--) is_negative ^= true;
    while (point < count && strcmp(words[point], "point") != 0) point++;
    ssr_figures_of(words, point, figures);
    if (point < count) append(figures, "."), append_figures(figures, words + point + 1, count - point - 1);
    Decimal number, times;
    if (!read_decimal(&number, figures)) return SSR_TEXT;
    number.is_negative ^= is_negative;
    if (read_decimal(&times, factor) && times.count <= FACTOR_FIGURES) multiply(&number, &times);
    write_decimal(&number, figures);
    return number.is_real ? SSR_REAL : SSR_INTEGER;
}

double ssr_value_of(const char *figures) {
    Decimal number;
    double value = 0;
    if (!read_decimal(&number, figures)) return 0;
    for (int i = number.count - 1; i >= 0; i--) value = 10 * value + number.digits[i];
    return (number.is_negative ? -value : value) / pow(10, number.decimals);
}
