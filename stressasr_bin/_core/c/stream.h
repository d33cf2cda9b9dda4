/* What lies behind the handles of stressasr.h. */
#ifndef SSR_STREAM_H
#define SSR_STREAM_H

#include "gate.h"
#include "listener.h"

struct ssr_model {
    Model core;
    Grammar *grammars;
    Grammar urgent; /* it has no words if nothing is urgent */
    double urgent_confidence;
    Strings names, styles;
    Rules rules;
    Thresholds thresholds;
    ssr_options options;
    const void *networks[SSR_NETWORKS];
    size_t sizes[SSR_NETWORKS];
    void *own_bytes; /* if it was opened from a file */
};

struct ssr_grammar {
    Grammar core;
    const ssr_model *model;
    void *own_bytes;
};

enum { MOST_TEXT = 1 << 16 };

struct ssr_stream {
    Pool pool;
    const ssr_model *model;
    Listener listener;
    Meter meter;
    Gate gate;
    bool has_ended, is_flushing, is_idle;
    bool reports_waking;

    Resampler resampler;
    float *pending, *resampled; /* samples from number `first` on, that the resampler still needs */
    int64_t first, given;
    int count, block;

    ssr_command command;
    ssr_command following; /* that was heard in one sentence with a wake phrase, and comes next. Else it has no words */
    ssr_word words[MOST_WORDS], usual[MOST_WORDS];
    char text[MOST_TEXT];
};

/* For the toolkit's own binding. It has the networks already, and may have a verifier of an earlier release. */
ssr_status ssr_model_open_hosted(const void *bytes, size_t size, ssr_model **model);

#endif
