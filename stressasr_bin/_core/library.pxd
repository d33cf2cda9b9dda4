"""What the binding uses of the C headers. It names only the fields that it touches."""

from libc.stdint cimport int32_t, int64_t, uint8_t

cdef extern from "gate.h" nogil:
    ctypedef bint flag "bool"

cdef extern from "listener.h" nogil:
    enum:
        NONE, SHIFT, LENGTH, MOST_BANDS, SCOUT_BANDS, SCOUT_ROW, SCOUT_WAIT, MOST_FRAMES, MOST_WORDS, MOST_FIGURES
        SSR_OK, SSR_IDLE, SSR_RUN, SSR_COMMAND, SSR_TEXT, OF_WORDS, OF_GAPS, MOST_EVIDENCE
    ctypedef enum Cause:
        PASSED, UNSURE

    # common.h, table.h and tuning.h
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
    ctypedef struct Tuning:
        double no_rival
    int ssr_table_open(CTable *, const void *, size_t, flag, flag *)
    Strings ssr_strings(const CTable *, const char *, int64_t)
    Lists ssr_lists(const CTable *, const char *, int64_t, int)
    const char *ssr_string(Strings, int)
    int ssr_find(Strings, const char *)
    void ssr_tuning_open(Tuning *, const CTable *)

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

    # dsp.h and ear.h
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
    void ssr_scouting_init(CScouting *, Pool *, int, int, int)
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
    void ssr_search_init(Search *, Pool *, const Graph *)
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
    ctypedef struct Tape:
        float *samples
        int64_t first
        int count, rate
    ctypedef struct Piece:
        int64_t start, end, upto
        int64_t first "from"
        flag is_heard
    ctypedef struct CSegmenter "Segmenter":
        int64_t given
    Floats ssr_tape_audio(const Tape *, int64_t, int64_t)
    void ssr_segmenter_init(CSegmenter *, Pool *, const Tuning *, int, int)
    flag ssr_segmenter_next(CSegmenter *, const Tape *, flag, Piece *)
    flag ssr_segmenter_last(CSegmenter *, Piece *)
    void ssr_segmenter_cut_within(CSegmenter *, int)

    # model.h
    ctypedef struct Source:
        pass
    ctypedef struct Verifier:
        Tuning tuning
        int states, width, source_count
        Source *sources
    ctypedef struct Reader:
        Strings tokens
    ctypedef struct CModel "Model":
        Pool pool
        Verifier verifier
        Reader reader
        int rate, dim
    ctypedef struct CGrammar "Grammar":
        Pool pool
        Strings words
        Graph spotting
    void ssr_verifier_open(Verifier *, const CTable *)
    void ssr_core_model_open(CModel *, const CTable *)
    void ssr_grammar_open(CGrammar *, const CTable *, const CModel *)
    int ssr_evidence_width(const Source *, int, int)
    void ssr_accept(ssr_request *)

    # evidence.h, reader.h and judge.h
    ctypedef struct Candidate:
        Path path
        double *choices
        flag *is_article
        double lead
        flag is_read
        double *words
        double *gaps
        int gap_count
    ctypedef struct Evidence:
        const float *heard
        const float *levels
        int length, set, offset
        float rows[2][1][1]
        int *following
    ctypedef struct Reading:
        Lists spellings
    ctypedef struct Stretch:
        int64_t start
        float *frames
        int length, core, core_end
        Floats audio
        const Path *earlier
    ctypedef struct Verdict:
        flag is_found
        Path path
        int set, weakest
        double alone, ending, choices
        Cause cause
    ctypedef struct Searches:
        pass
    ctypedef struct Judge:
        Evidence evidence
        Reading reading
        Candidate **candidates
        int count, number
        flag asks_spellings, asks_odds
        const Stretch *stretch
        Verdict *verdict
    void ssr_evidence_init(Evidence *, Pool *, const Verifier *)
    flag ssr_align(Evidence *, const Path *)
    void ssr_weigh(Evidence *, Candidate *)
    double ssr_odds(const Candidate *, flag)
    double ssr_confidence(double)
    void ssr_searches_init(Searches *, Pool *, const CGrammar *)
    flag ssr_judge(Judge *, ssr_request *, const Stretch *, Verdict *)

    # doubts.h and listener.h
    ctypedef struct Word:
        int word
        double start, end
    ctypedef struct Command:
        int count, set, weakest
        double confidence, doubtful
        Cause cause
        flag is_guess
        Word *words
    ctypedef struct CListener "Listener":
        ssr_request request
        Tape tape
        Piece piece
        Judge judge
        flag gives_last_resort, tells_verdicts, is_ending
        int working, taking
        Stretch *stretches
        Stretch *stretch
        Verdict *verdicts
        Verdict *verdict
        Command command
    void ssr_listener_init(CListener *, Pool *, const CModel *, Searches *)
    void ssr_listener_reset(CListener *)
    flag ssr_listener_switch(CListener *, Searches *)
    void ssr_listener_add(CListener *, const float *, int)
    int ssr_listener_next(CListener *)
    const Command *ssr_listener_command(const CListener *)
    flag ssr_listener_holds_words(CListener *)
    void ssr_ratios(const Verifier *, const float *, float *)

    # gate.h
    ctypedef struct CMeter "Meter":
        pass
    ctypedef struct Thresholds:
        pass
    ctypedef struct CGate "Gate":
        const Tuning *tuning
        const Thresholds *thresholds
        ssr_options options
        flag is_wake_alone, was_unsure
        double awake_until
    ctypedef struct Arrival:
        const ssr_word *words
        int count
        double confidence, level
        const char *intent
        flag is_guess
        Cause doubt
    void ssr_meter_reset(CMeter *, int)
    void ssr_meter_add(CMeter *, const float *, size_t)
    double ssr_meter_seconds(const CMeter *)
    double ssr_meter_level(CMeter *, double, double)
    void ssr_thresholds_open(Thresholds *, const CTable *)
    void ssr_gate_reset(CGate *)
    void ssr_gate_restart(CGate *, double)
    Cause ssr_gate_admit(CGate *, Arrival *)
    const char *ssr_cause_text(Cause)
