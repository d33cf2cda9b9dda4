#include "line.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void put(Text *t, const char *text) {
    size_t size = strlen(text) + 1;
    if (t->length + size > t->capacity && !(t->bytes = realloc(t->bytes, t->capacity = 2 * (t->length + size)))) {
        fputs("ERROR (listen) out of memory\n", stderr);
        exit(1);
    }
    memcpy(t->bytes + t->length, text, size);
    t->length += size - 1;
}

static const char *text_of(const Text *t) {
    return t->length ? t->bytes : "";
}

/* Each of these first puts the text `before`. */
static void put_string(Text *t, const char *before, const char *text) {
    put(t, before), put(t, text ? "\"" : "null");
    for (const char *c = text; c && *c; c++) {
        char letter[8] = {*c};
        if (*c == '"' || *c == '\\') snprintf(letter, sizeof letter, "\\%c", *c);
        if ((unsigned char)*c < ' ') snprintf(letter, sizeof letter, "\\u%04x", *c);
        put(t, letter);
    }
    put(t, text ? "\"" : "");
}

static void put_number(Text *t, const char *before, double value) {
    char figures[32];
    snprintf(figures, sizeof figures, "%.15g", value);
    put(t, before), put(t, figures), put(t, strpbrk(figures, ".e") ? "" : ".0");
}

static void put_meaning(Text *t, const ssr_command *c) {
    put_string(t, ", \"intent\": ", c->intent), put(t, ", \"slots\": {");
    for (int i = 0; i < c->slot_count; i++) {
        const ssr_slot *slot = c->slots + i;
        put_string(t, i ? ", " : "", slot->name);
        if (slot->kind == SSR_BOOLEAN) put(t, slot->number != 0 ? ": true" : ": false");
        else if (slot->kind == SSR_TEXT || slot->text[strspn(slot->text, "-.0123456789")])
            put_string(t, ": ", slot->text);
        else put(t, ": "), put(t, slot->text);
    }
    put_number(t, "}, \"level\": ", c->level);
    if (isnan(c->effort)) put(t, ", \"effort\": null");
    else put_number(t, ", \"effort\": ", c->effort);
}

static void put_marks(Text *t, bool is_urgent, bool is_wake) {
    put(t, is_urgent ? ", \"is_urgent\": true" : "");
    put(t, is_wake ? ", \"is_wake\": true" : "");
}

static void put_command(Text *t, const ssr_command *c) {
    put_string(t, t->length ? ", {\"text\": " : "{\"text\": ", c->text);
    put_number(t, ", \"start\": ", c->start), put_number(t, ", \"end\": ", c->end);
    put_number(t, ", \"confidence\": ", c->confidence), put_meaning(t, c);
    put_marks(t, c->is_urgent, c->is_wake);
    if (c->rejected) put_string(t, ", \"cause\": ", c->rejected);
    put(t, "}");
}

void line_add(Line *l, const ssr_command *c) {
    put_command(c->rejected ? &l->rejected : &l->commands, c);
    if (c->rejected) return;
    put(&l->text, l->count ? " " : ""), put(&l->text, c->text);
    for (const ssr_word *word = c->words; word < c->words + c->word_count; word++) {
        put_string(&l->words, l->words.length ? ", {\"word\": " : "{\"word\": ", word->text);
        put_number(&l->words, ", \"start\": ", word->start), put_number(&l->words, ", \"end\": ", word->end);
        put_number(&l->words, ", \"confidence\": ", c->confidence), put_string(&l->words, ", \"style\": ", c->style);
        put(&l->words, "}");
    }
    if (!l->count || c->confidence > l->most) {
        l->most = c->confidence, l->style.length = l->meaning.length = 0;
        put(&l->style, c->style), put_meaning(&l->meaning, c);
    }
    if (!l->count || c->confidence < l->least) l->least = c->confidence;
    if (!l->count++) l->start = c->start;
    l->end = c->end, l->has_intent |= c->intent != NULL;
    l->has_urgent |= c->is_urgent;
    l->has_wake |= c->is_wake;
}

static void put_list(Text *t, const char *before, const Text *items) {
    put(t, before), put(t, "["), put(t, text_of(items)), put(t, "]");
}

void line_print(const Line *l, const char *name, bool with_rejected) {
    Text t = {0};
    put_string(&t, "{\"file\": ", name), put_string(&t, ", \"text\": ", text_of(&l->text));
    if (l->count) put_number(&t, ", \"start\": ", l->start), put_number(&t, ", \"end\": ", l->end);
    else put(&t, ", \"start\": null, \"end\": null");
    put_number(&t, ", \"confidence\": ", l->least);
    put_string(&t, ", \"style\": ", l->count ? text_of(&l->style) : NULL);
    put_list(&t, ", \"words\": ", &l->words);
    put(&t, l->count ? text_of(&l->meaning) : ", \"intent\": null, \"slots\": {}, \"level\": null, \"effort\": null");
    put_marks(&t, l->has_urgent, l->has_wake);
    if (l->count > 1 && l->has_intent) put_list(&t, ", \"commands\": ", &l->commands);
    if (with_rejected) put_list(&t, ", \"rejected\": ", &l->rejected);
    printf("%s}\n", t.bytes);
    fflush(stdout);
    free(t.bytes);
}

void line_clear(Line *l) {
    free(l->text.bytes), free(l->words.bytes), free(l->commands.bytes);
    free(l->rejected.bytes), free(l->style.bytes), free(l->meaning.bytes);
    *l = (Line){0};
}
