/* The models and grammars of stressasr.h. */
#include "packing.h"
#include "stream.h"

enum { MOST_GRAMMARS = 256 };

const char *ssr_message(ssr_status status) {
    switch (status) {
    case SSR_OK: return "all is well";
    case SSR_NOT_A_MODEL: return "this is not a model from export-model, nor a grammar from export-grammar";
    case SSR_NEWER_MODEL: return "the model has a newer format: build the sources that were exported with it";
    case SSR_TRUNCATED_MODEL: return "the model is truncated: copy it again";
    case SSR_DAMAGED_MODEL: return "the model is damaged: copy or export it again";
    case SSR_NO_MEMORY: return "there is not enough memory";
    case SSR_BAD_ARGUMENT: return "an argument, an option or a sample rate is out of its range";
    case SSR_NO_SUCH_GRAMMAR: return "no grammar of that name was exported with the model";
    case SSR_BUSY: return "the stream is waiting for the result of a network";
    case SSR_RUNTIME_FAILED: return "ONNX Runtime failed";
    case SSR_CANNOT_READ: return "the file cannot be read";
    case SSR_OTHER_MODEL: return "the grammar was compiled for another model";
    case SSR_BAD_GRAMMAR: return "this is no grammar from export-grammar, or it is damaged: copy or export it again";
    case SSR_NEWER_GRAMMAR: return "the grammar has a newer format: export the model again too";
    }
    return "there is no such status";
}

static void open_networks(ssr_model *m, const Table *table) {
    static const char NAMES[SSR_NETWORKS][8] = {"encoder", "scorer", "scout", "losses", "reader"};
    Table own = ssr_within(table, "network", NONE);
    bool has_scout = m->core.scout_dim && !m->core.is_small;
    bool is_needed[SSR_NETWORKS] = {true, true, has_scout, has_scout, m->core.reader.tokens.count > 0};
    for (int i = 0; i < SSR_NETWORKS; i++) {
        m->networks[i] = ssr_bytes(&own, NAMES[i], m->sizes + i);
        ssr_require(table, is_needed[i] == (m->sizes[i] > 0));
    }
}

static void open_grammar(Grammar *g, const Table *table, int number, const Model *model) {
    Table own = ssr_within(table, "grammar", number);
    ssr_core_grammar_open(g, &own, model);
    Ints is_wake_alone = ssr_ints(table, "is_wake_alone", ANY, 0, 2);
    g->is_wake_alone = ssr_require(table, number < is_wake_alone.count) && is_wake_alone.at[number];
}

static void open_all(ssr_model *m, const Table *table, bool is_hosted) {
    ssr_core_model_open(&m->core, table);
    if (!is_hosted) open_networks(m, table);
    Table own = ssr_within(table, "rules", NONE);
    ssr_rules_open(&m->rules, &own);
    own = ssr_within(table, "gate", NONE);
    ssr_thresholds_open(&m->thresholds, &own);
    m->options = (ssr_options){ssr_real(&own, "min_confidence", 0, 1), ssr_real(&own, "wake_seconds", 0, INFINITY),
                               ssr_real(&own, "ignore_fainter", 0, 90), ssr_real(&own, "wearer_level", -120, 0), false};
    m->styles = ssr_strings(table, "styles", m->core.verifier.sets);
    own = ssr_within(table, "urgent", NONE);
    if (ssr_strings(&own, "words", ANY).count && ssr_require(table, m->core.verifier.source_count)) {
        ssr_core_grammar_open(&m->urgent, &own, &m->core);
        m->urgent.is_urgent = true;
        m->urgent_confidence = ssr_real(&own, "confidence", 0, 1);
        m->core.pool.has_failed |= m->urgent.pool.has_failed;
    }
    Strings names = ssr_strings(table, "grammars", ANY);
    ssr_require(table, m->core.verifier.source_count || is_hosted);
    if (!ssr_require(table, names.count && names.count <= MOST_GRAMMARS)) return;
    if (!TAKE(&m->core.pool, m->grammars, names.count)) return;
    ZERO(m->grammars, names.count);
    m->names = names;
    for (int i = 0; i < names.count && !*table->is_bad; i++) {
        open_grammar(m->grammars + i, table, i, &m->core);
        m->core.pool.has_failed |= m->grammars[i].pool.has_failed;
    }
}

static ssr_status open_model(const void *bytes, size_t size, bool is_hosted, ssr_model **model) {
    Table table;
    Pool pool = {0};
    bool is_bad;
    ssr_model *m;
    if (!model) return SSR_BAD_ARGUMENT;
    *model = NULL;
    ssr_status status = bytes ? ssr_table_open(&table, bytes, size, !is_hosted, &is_bad) : SSR_BAD_ARGUMENT;
    if (status != SSR_OK) return status;
    if (!TAKE(&pool, m, 1)) return SSR_NO_MEMORY;
    ZERO(m, 1);
    m->core.pool = pool;
    open_all(m, &table, is_hosted);
    status = m->core.pool.has_failed ? SSR_NO_MEMORY : is_bad ? SSR_DAMAGED_MODEL : SSR_OK;
    if (status == SSR_OK) *model = m;
    else ssr_model_free(m);
    return status;
}

ssr_status ssr_model_open(const void *bytes, size_t size, ssr_model **model) {
    return open_model(bytes, size, false, model);
}

ssr_status ssr_model_open_hosted(const void *bytes, size_t size, ssr_model **model) {
    return open_model(bytes, size, true, model);
}

void ssr_model_free(ssr_model *m) {
    if (!m) return;
    free(m->own_bytes);
    for (int i = 0; i < m->names.count; i++) ssr_release(&m->grammars[i].pool);
    ssr_release(&m->urgent.pool);
    ssr_release(&m->core.pool);
}

int ssr_model_rate(const ssr_model *m) {
    return m->core.rate;
}

const char *ssr_model_grammar(const ssr_model *m, int number) {
    return 0 <= number && number < m->names.count ? ssr_string(m->names, number) : NULL;
}

ssr_options ssr_model_options(const ssr_model *m) {
    return m->options;
}

const void *ssr_model_network(const ssr_model *m, ssr_network network, size_t *size) {
    *size = (unsigned)network < SSR_NETWORKS ? m->sizes[network] : 0;
    return *size ? m->networks[network] : NULL;
}

static ssr_status open_later(ssr_grammar *g, const void *bytes, size_t size) {
    Table table;
    bool is_bad;
    ssr_status status = ssr_table_open(&table, bytes, size, true, &is_bad);
    if (status != SSR_OK) return status;
    Ints identity = ssr_ints(&table, "identity", ANY, 0, INT32_MAX);
    if (identity.count != 1 || identity.at[0] != g->model->core.identity) return SSR_OTHER_MODEL;
    open_grammar(&g->core, &table, 0, &g->model->core);
    return g->core.pool.has_failed ? SSR_NO_MEMORY : is_bad ? SSR_DAMAGED_MODEL : SSR_OK;
}

static ssr_status open_packed(ssr_grammar *g, const void *bytes, size_t size) {
    ssr_status status = ssr_unpack(&g->core.pool, &bytes, &size);
    if (status == SSR_OK) status = open_later(g, bytes, size);
    if (status == SSR_NEWER_MODEL) return SSR_NEWER_GRAMMAR;
    bool is_damaged = status == SSR_NOT_A_MODEL || status == SSR_TRUNCATED_MODEL || status == SSR_DAMAGED_MODEL;
    return is_damaged ? SSR_BAD_GRAMMAR : status;
}

ssr_status ssr_grammar_open(const ssr_model *model, const void *bytes, size_t size, ssr_grammar **grammar) {
    Pool pool = {0};
    ssr_grammar *g;
    if (grammar) *grammar = NULL;
    if (!model || !bytes || !grammar) return SSR_BAD_ARGUMENT;
    if (!TAKE(&pool, g, 1)) return SSR_NO_MEMORY;
    *g = (ssr_grammar){.core.pool = pool, .model = model};
    ssr_status status = (ssr_is_packed(bytes, size) ? open_packed : open_later)(g, bytes, size);
    if (status == SSR_OK) *grammar = g;
    else ssr_grammar_free(g);
    return status;
}

void ssr_grammar_free(ssr_grammar *g) {
    if (!g) return;
    free(g->own_bytes);
    ssr_release(&g->core.pool);
}
