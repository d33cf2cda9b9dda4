/* A line of JSON for some commands, as `recognize --json` prints it. */
#ifndef LINE_H
#define LINE_H

#include "stressasr.h"

typedef struct {
    char *bytes;
    size_t length, capacity;
} Text;

typedef struct {
    Text text, words, commands, rejected;
    Text style, meaning; /* of the surest command */
    double start, end, least, most;
    int count;
    bool has_intent, has_urgent, has_wake;
} Line;

void line_add(Line *line, const ssr_command *command);
void line_print(const Line *line, const char *name, bool with_rejected);

/* Frees its memory, and makes it empty again. */
void line_clear(Line *line);

#endif
