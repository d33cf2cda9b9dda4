/* Prints the commands in WAV files or in a live stream, as `recognize --json` does. */
#define _DEFAULT_SOURCE

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif
#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

#include "line.h"
#include "place.h"
#include "wav.h"

static const char USAGE[] =
    "Usage: listen [option]... FILE...\n"
    "A WAV file gets one line of JSON. The name - stands for a live stream on standard input, which is WAV or\n"
    "16-bit mono with no header, and gets a line for each command.\n\n"
    "  --model=FILE          the model; by default, model.bin beside this program\n"
    "  --grammar=NAME        one of the grammars that were exported with it\n"
    "  --grammar-file=FILE   a grammar from export-grammar\n"
    "  --raw-rate=HZ         the rate of audio with no header; 16000 for standard input\n"
    "  --channel=N           the channel to use, from 0; by default, the mean of all\n"
    "  --rejected            also print what was turned away, with the cause\n"
    "  --min-confidence=X    reject what is less sure, from 0 to 1\n"
    "  --wake-seconds=X      how soon after the wake phrase a command must start\n"
    "  --ignore-fainter=DB   ignore commands so far under the wearer's\n"
    "  --wearer-level=DB     the wearer's level; 0 learns it\n"
    "  --urgent-confidence=X the threshold of the urgent commands\n"
    "  --wake-events         also print the wake phrase, as soon as it is heard\n";

enum { BLOCK = 4096, USUAL_RATE = 16000 };

typedef struct {
    const char *path, *grammar, *grammar_file;
    double raw_rate, channel;
    ssr_options options; /* NAN stands for the model's */
    double urgent_confidence;
    bool has_wake_events;
    ssr_model *model;
    ssr_grammar *later; /* of that file */
    ssr_runner *runner;
    ssr_stream *stream;
    int rate; /* of that stream */
    bool is_live;
    Line line;
    Wav wav;
} Program;

static bool complain(const char *level, const char *subject, const char *problem) {
    fprintf(stderr, "%s (listen) %s: %s\n", level, subject, problem);
    return false;
}

/* It gives the number of files, and moves their names to the front. That is -1 after an error. */
static int parse(Program *p, int count, char **words) {
    ssr_options *o = &p->options;
    const struct {
        const char *name, **text;
        double *number, low, high;
    } known[] = {{"--model", &p->path, NULL, 0, 0},
                 {"--grammar", &p->grammar, NULL, 0, 0},
                 {"--grammar-file", &p->grammar_file, NULL, 0, 0},
                 {"--raw-rate", NULL, &p->raw_rate, 0, 768000},
                 {"--channel", NULL, &p->channel, -1, 65535},
                 {"--min-confidence", NULL, &o->min_confidence, 0, 1},
                 {"--wake-seconds", NULL, &o->wake_seconds, 0, INFINITY},
                 {"--ignore-fainter", NULL, &o->ignore_fainter, 0, 90},
                 {"--wearer-level", NULL, &o->wearer_level, -120, 0},
                 {"--urgent-confidence", NULL, &p->urgent_confidence, 0, 1}};
    const size_t options = sizeof known / sizeof *known;
    int files = 0;
    for (int i = 0, has_ended = 0; i < count; i++) {
        char *word = words[i], *end;
        size_t length = strcspn(word, "="), k = 0;
        while (k < options && (strlen(known[k].name) != length || strncmp(word, known[k].name, length))) k++;
        if (has_ended || strncmp(word, "--", 2)) words[files++] = word;
        else if (!strcmp(word, "--")) has_ended = 1;
        else if (!strcmp(word, "--help")) fputs(USAGE, stdout), exit(0);
        else if (!strcmp(word, "--rejected")) o->rejected = true;
        else if (!strcmp(word, "--wake-events")) p->has_wake_events = true;
        else if (!strcmp(word, "--json")) continue;
        else if (k == options) return complain("ERROR", word, "there is no such option; see --help") - 1;
        else if (!word[length] && i + 1 == count) return complain("ERROR", word, "it needs a value") - 1;
        else if (known[k].text) *known[k].text = word[length] ? word + length + 1 : words[++i];
        else {
            const char *text = word[length] ? word + length + 1 : words[++i];
            double value = *known[k].number = strtod(text, &end);
            if (end == text || *end || !(known[k].low <= value && value <= known[k].high))
                return complain("ERROR", word, "the value is no number, or is out of range; see --help") - 1;
        }
    }
    return files;
}

static bool has_grammar(const Program *p) {
    for (int i = 0; ssr_model_grammar(p->model, i); i++)
        if (!p->grammar || !strcmp(p->grammar, ssr_model_grammar(p->model, i))) return true;
    fprintf(stderr, "ERROR (listen) %s: %s. It has:", p->grammar, ssr_message(SSR_NO_SUCH_GRAMMAR));
    for (int i = 0; ssr_model_grammar(p->model, i); i++) fprintf(stderr, " %s", ssr_model_grammar(p->model, i));
    fputs("\n", stderr);
    return false;
}

/* ONNX Runtime has made its own copies, so the pages that hold the networks can go back to the system. */
static void release_networks(const ssr_model *model) {
#ifdef __linux__
    for (int i = 0; i < SSR_NETWORKS; i++) {
        size_t size, page = (size_t)sysconf(_SC_PAGESIZE);
        char *graph = (char *)ssr_model_network(model, (ssr_network)i, &size);
        if (size > 2 * page) madvise(graph + page - (uintptr_t)graph % page, (size / page - 1) * page, MADV_DONTNEED);
    }
#else
    (void)model;
#endif
}

static bool is_well(const char *path, ssr_status status) {
    if (status == SSR_OK) return true;
    return complain("ERROR", path, status == SSR_CANNOT_READ ? strerror(errno) : ssr_message(status));
}

static bool start(Program *p) {
    const char *later = p->grammar_file;
    if (!is_well(p->path, ssr_model_open_file(p->path, &p->model)) || !has_grammar(p)) return false;
    if (later && !is_well(later, ssr_grammar_open_file(p->model, later, &p->later))) return false;
    if (!is_well(p->path, ssr_runner_new(p->model, &p->runner))) return false;
    release_networks(p->model);
    ssr_options own = ssr_model_options(p->model), *o = &p->options;
    if (isnan(o->min_confidence)) o->min_confidence = own.min_confidence;
    if (isnan(o->wake_seconds)) o->wake_seconds = own.wake_seconds;
    if (isnan(o->ignore_fainter)) o->ignore_fainter = own.ignore_fainter;
    if (isnan(o->wearer_level)) o->wearer_level = own.wearer_level;
    return true;
}

static void on_command(const ssr_command *command, void *context) {
    Program *p = context;
    line_add(&p->line, command);
    if (p->is_live) line_print(&p->line, "-", p->options.rejected), line_clear(&p->line);
}

/* It gives NULL, or else what went wrong. */
static const char *hear(Program *p, FILE *file) {
    const char *problem = wav_open(&p->wav, file, p->raw_rate == 0 && p->is_live ? USUAL_RATE : (int)p->raw_rate);
    if (problem) return ferror(file) ? strerror(errno) : problem;
    if (p->wav.is_raw && p->raw_rate == 0) complain("LOG", "-", "it has no header, and is taken for 16000 Hz");
    if (p->channel >= p->wav.channels) return "it has no such channel";
    ssr_status status = SSR_OK;
    if (p->stream && p->rate == p->wav.rate) {
        ssr_stream_reset(p->stream);
    } else {
        ssr_stream_free(p->stream);
        status = ssr_stream_new(p->model, p->rate = p->wav.rate, &p->options, &p->stream);
        if (status == SSR_OK && p->grammar) status = ssr_stream_use(p->stream, p->grammar);
        if (status == SSR_OK && p->later) status = ssr_stream_set_grammar(p->stream, p->later);
        if (status == SSR_OK) ssr_stream_report_waking(p->stream, p->has_wake_events);
        if (status == SSR_OK && !isnan(p->urgent_confidence))
            status = ssr_stream_set_urgent_confidence(p->stream, p->urgent_confidence);
    }
    float samples[BLOCK];
    size_t most = p->is_live && p->rate / 50 < BLOCK ? (size_t)p->rate / 50 : BLOCK, count; /* 20 ms, if it is live */
    uint64_t total = 0;
    for (; status == SSR_OK && (count = wav_read(&p->wav, (int)p->channel, samples, most)) > 0; total += count)
        status = ssr_runner_listen(p->runner, p->stream, samples, count, on_command, p);
    if (status == SSR_OK) status = ssr_runner_finish(p->runner, p->stream, on_command, p);
    if (status != SSR_OK) return ssr_message(status);
    if (ferror(file)) return "it could not be read to its end";
    if (!p->is_live && wav_is_truncated(&p->wav)) return "it is truncated";
    return 20 * total < (uint64_t)p->rate ? "it is too short" : NULL;
}

static bool listen_to(Program *p, const char *name) {
    p->is_live = !strcmp(name, "-");
    FILE *file = p->is_live ? stdin : fopen(name, "rb");
    const char *problem = file ? hear(p, file) : strerror(errno);
    if (file && !p->is_live) fclose(file);
    if (!problem && !p->is_live) line_print(&p->line, name, p->options.rejected);
    line_clear(&p->line);
    return !problem || complain("WARNING", name, problem);
}

int main(int count, char **words) {
    static Program p = {.channel = -1, .urgent_confidence = NAN};
    char beside[FILENAME_MAX];
    int done = 0;
    find_model(beside, sizeof beside, count ? words[0] : "");
    p.path = beside, p.options = (ssr_options){NAN, NAN, NAN, NAN, false};
    int files = parse(&p, count - 1, words + 1);
    if (files < 0 || (!files && p.raw_rate == 0)) {
        fputs(files ? "" : USAGE, stderr);
        return 1;
    }
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY);
#endif
    if (start(&p))
        for (int i = 0; i < (files ? files : 1); i++) done += listen_to(&p, files ? words[1 + i] : "-");
    ssr_stream_free(p.stream);
    ssr_runner_free(p.runner);
    ssr_grammar_free(p.later);
    ssr_model_free(p.model);
    return done && !ferror(stdout) ? 0 : 1; /* as in Kaldi, a bad file among good ones gets only a warning */
}
