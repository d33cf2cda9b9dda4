"""What the binding uses of the C headers. It names only the fields that it touches."""

from libc.stdint cimport int32_t, int64_t, uint8_t

cdef extern from "stream.h" nogil:
    ctypedef bint flag "bool"
    const double SURE_CONFIDENCE, SURE_VOICE_ODDS, NO_RIVAL_LEAD
    enum:
        NONE, SHIFT, LENGTH, MOST_BANDS, SCOUT_BANDS, SCOUT_ROW, SCOUT_WAIT, MOST_FRAMES, MOST_WORDS, MOST_FIGURES
        OVERLAP_FRAMES, SURROUNDINGS, SSR_IDLE, SSR_RUN, SSR_COMMAND, SSR_TEXT, OF_WORDS, OF_GAPS, MOST_EVIDENCE
    ctypedef enum ssr_status:
        SSR_OK, SSR_NO_MEMORY, SSR_DAMAGED_MODEL
    ctypedef enum Cause:
        PASSED, UNSURE

    # common.h and table.h
    ctypedef struct Pool:
        flag has_failed
    void *ssr_take(Pool *, size_t, size_t)
    void ssr_release(Pool *)
    ctypedef struct CTable "Table":
        pass
    ctypedef struct Floats:
        const float *at
        int count
    ctypedef struct Lists:
        const int32_t *first
        const int32_t *items
        int count
    ctypedef struct Strings:
        int count
    ctypedef struct Ints:
        const int32_t *at
    ctypedef struct Scratch:
        float *at
        size_t used, size
    int ssr_table_open(CTable *, const void *, size_t, flag, flag *)
    Strings ssr_strings(const CTable *, const char *, int64_t)
    Lists ssr_lists(const CTable *, const char *, int64_t, int)
    const char *ssr_string(Strings, int)
    int ssr_find(Strings, const char *)

    # stressasr.h
    ctypedef struct ssr_matrix:
        const char *name
        float *values
        int rows, columns
    ctypedef struct ssr_request:
        int network, input_count
        ssr_matrix inputs[2]
        ssr_matrix output
    ctypedef struct ssr_word:
        const char *text
        double start, end
    ctypedef struct ssr_slot:
        const char *name
        const char *text
        int kind
    ctypedef struct ssr_options:
        double min_confidence, wake_seconds, ignore_fainter, wearer_level
        flag rejected
    ctypedef struct ssr_command:
        double confidence, level
        const char *style
        const char *intent
        const char *rejected
        const ssr_word *words
        const ssr_slot *slots
        int word_count, slot_count
        double effort
        flag is_urgent, is_wake

    # dsp.h and encoder.h
    ctypedef struct CMel "Mel":
        int bands
    ctypedef struct CDeclipper "Declipper":
        pass
    ctypedef struct CScouting "Scouting":
        int dim
    void ssr_mel_init(CMel *, Pool *, int)
    void ssr_log_mel(CMel *, float *, int, float *)
    double ssr_levelled(const float *, int, double, float *)
    float ssr_clipping_limit(const float *, int, float *)
    void ssr_declipper_init(CDeclipper *, Pool *, int, int, int, double)
    flag ssr_declip(CDeclipper *, float *, int64_t)
    void ssr_declipper_lay_out(CDeclipper *, Scratch *)
    void ssr_scouting_init(CScouting *, Pool *, int, int)
    void ssr_scouting_lay_out(CScouting *, Scratch *, int)
    void ssr_scouting_start(CScouting *)
    void ssr_scouting_ask(CScouting *, const float *, int, int, int, ssr_request *)
    void ssr_scouting_keep(CScouting *)

    # search.h
    ctypedef struct Graph:
        int size, junctions, width, longest
        const int32_t *column
        const int32_t *before
        const int32_t *label
        const int32_t *first_arc
        const int32_t *source
        const double *self_loop
        const double *leave
        const double *weight
        const double *durations
        int32_t *first_successor
        int32_t *successor
    ctypedef struct Span:
        int word, start, end
    ctypedef struct Path:
        double score
        int length, count
        int32_t *states
        uint8_t *entered
        Span *words
    ctypedef struct Search:
        int frames, alive, used
    ctypedef struct Sentences:
        flag is_full
    void ssr_graph_link(Graph *)
    void ssr_search_init(Search *, Pool *, const Graph *, int)
    void ssr_search_start(Search *, const Graph *, double)
    int ssr_search_advance(Search *, const float *, int, int)
    void ssr_search_grow(Search *, Pool *)
    double ssr_search_trace(const Search *, flag, int32_t *, uint8_t *)
    void ssr_sentences_init(Sentences *, Pool *, const Graph *, int, int)
    void ssr_sentences_find(Sentences *, const Graph *, const float *, int, int, int, double)
    double ssr_sentences_at(const Sentences *, const Graph *, int, int32_t *, int, int *)

    # meaning.h and wording.h
    ctypedef struct CRules "Rules":
        pass
    ctypedef struct Parser:
        const char *intent
        ssr_slot *slots
        int slot_count
        flag is_full
    ctypedef struct CTranscriber "Transcriber":
        pass
    void ssr_rules_open(CRules *, const CTable *)
    void ssr_parser_init(Parser *, Pool *, int, int)
    void ssr_understand(Parser *, const CRules *, Strings, const char **, int)
    void ssr_figures_of(const char **, int, char *)
    int ssr_number_of(const char **, int, const char *, char *)
    void ssr_transcriber_open(CTranscriber *, const CTable *, int)
    int ssr_transcribe(const CTranscriber *, const int32_t *, int, Span *)

    # segmenter.h
    ctypedef struct Audio:
        float *samples
        int64_t first
        int count, rate
    ctypedef struct Piece:
        int64_t start, end, upto
        int64_t first "from"
        flag is_heard
    ctypedef struct CSegmenter "Segmenter":
        int64_t given
    Floats ssr_audio_of(const Audio *, int64_t, int64_t)
    void ssr_segmenter_init(CSegmenter *, Pool *, int, int)
    flag ssr_segmenter_next(CSegmenter *, const Audio *, flag, Piece *)
    flag ssr_segmenter_last(CSegmenter *, Piece *)
    void ssr_segmenter_cut_within(CSegmenter *, int)

    # model.h
    ctypedef struct Source:
        pass
    ctypedef struct Verifier:
        int states, width
        Source *sources
    ctypedef struct Reader:
        Strings tokens
    ctypedef struct CModel "Model":
        Verifier verifier
        Reader reader
    ctypedef struct CGrammar "Grammar":
        Strings words
    void ssr_verifier_open(Verifier *, const CTable *)
    int ssr_evidence_width(const Source *, int, int)

    # evidence.h, reader.h and judge.h
    ctypedef struct Candidate:
        Path path
        double *choices
        flag *is_article
        double lead
        flag is_read
        double *words
        double *gaps
        int gap_count, pause_frames
    ctypedef struct Background:
        float loud_db
    ctypedef struct Evidence:
        const float *heard
        const float *levels
        const float *loudness_db
        Background background
        flag is_urgent
        float surroundings[2][1][1]
        int length, set, offset
        float rows[2][1][1]
        int *following
    ctypedef struct Reading:
        Lists spellings
    ctypedef struct Stretch:
        int64_t start
        const float *rows
        int length, core, core_end
        Floats audio
    ctypedef struct Verdict:
        flag is_found
        Path path
        int set, weakest
        double alone, ending, choices
        Cause cause
    ctypedef struct Judge:
        const CGrammar *grammar
        Evidence evidence
        Reading reading
        Candidate **candidates
        int count, number
        flag asks_spellings, asks_odds
        const Stretch *stretch
        Verdict *verdict
    void ssr_evidence_init(Evidence *, Pool *, const Verifier *, int)
    flag ssr_align(Evidence *, const Path *)
    void ssr_weigh(Evidence *, Candidate *)
    double ssr_odds(const Candidate *, flag)
    double ssr_confidence(double)

    # listener.h
    ctypedef struct Command:
        int weakest
        flag is_guess
    ctypedef struct Encoder:
        int64_t start, end
    ctypedef struct CListener "Listener":
        const CGrammar *grammar
        Audio audio
        Encoder encoder
        Judge judge
        flag is_waiting
        Stretch *stretch
        Verdict *verdict
        Command command
    void ssr_ratios(const Verifier *, const float *, float *)

    # gate.h
    ctypedef struct CMeter "Meter":
        pass
    ctypedef struct Thresholds:
        Strings wake
    ctypedef struct CGate "Gate":
        const Thresholds *thresholds
        ssr_options options
        Strings wake
        flag was_unsure, is_held_awake
        double awake_until
    ctypedef struct Arrival:
        const ssr_word *words
        int count
        double confidence, level
        const char *intent
        flag is_barred
        Cause doubt
        const ssr_word *usual
        flag is_urgent, has_woken
    void ssr_meter_reset(CMeter *, int)
    void ssr_meter_add(CMeter *, const float *, size_t)
    double ssr_meter_seconds(const CMeter *)
    double ssr_meter_level(CMeter *, double, double)
    void ssr_thresholds_open(Thresholds *, const CTable *)
    void ssr_gate_reset(CGate *)
    void ssr_gate_set_wake_alone(CGate *, flag)
    flag ssr_gate_is_awake(const CGate *, double)
    void ssr_gate_restart(CGate *, double)
    Cause ssr_gate_admit(CGate *, Arrival *)
    const char *ssr_cause_text(Cause)

    # stream.h, and the functions of stressasr.h
    ctypedef enum ssr_network:
        pass
    ctypedef struct ssr_model:
        CModel core
    ctypedef struct ssr_grammar:
        pass
    ctypedef struct ssr_stream:
        CListener listener
        CGate gate
        ssr_word *words
    const char *ssr_message(ssr_status)
    int ssr_model_open_hosted(const void *, size_t, ssr_model **)
    int ssr_model_open(const void *, size_t, ssr_model **)
    const char *ssr_model_grammar(const ssr_model *, int)
    const void *ssr_model_network(const ssr_model *, ssr_network, size_t *)
    void ssr_model_free(ssr_model *)
    ssr_options ssr_model_options(const ssr_model *)
    int ssr_grammar_open(const ssr_model *, const void *, size_t, ssr_grammar **)
    void ssr_grammar_free(ssr_grammar *)
    int ssr_stream_new(const ssr_model *, int, const ssr_options *, ssr_stream **)
    void ssr_stream_free(ssr_stream *)
    int ssr_stream_use(ssr_stream *, const char *)
    int ssr_stream_set_grammar(ssr_stream *, const ssr_grammar *)
    flag ssr_stream_is_awake(const ssr_stream *)
    void ssr_stream_wake(ssr_stream *, double)
    void ssr_stream_hold_awake(ssr_stream *, flag)
    void ssr_stream_report_waking(ssr_stream *, flag)
    int ssr_stream_set_urgent_confidence(ssr_stream *, double)
    void ssr_stream_reset(ssr_stream *)
    size_t ssr_stream_push(ssr_stream *, const float *, size_t)
    void ssr_stream_end(ssr_stream *)
    int ssr_stream_next(ssr_stream *)
    const ssr_request *ssr_stream_request(const ssr_stream *)
    const ssr_command *ssr_stream_command(const ssr_stream *)
