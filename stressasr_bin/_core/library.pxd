"""What the binding uses of the C headers. It names only the fields that it touches."""

from libc.stdint cimport int32_t, int64_t, uint8_t

cdef extern from "gate.h" nogil:
    ctypedef bint flag "bool"

cdef extern from "listener.h" nogil:
    enum:
        NONE, SHIFT, LENGTH, MOST_BANDS, SCOUT_BANDS, SCOUT_ROW, SCOUT_WAIT, MOST_FRAMES, MOST_WORDS, MOST_FIGURES
        SA_OK, SA_IDLE, SA_RUN, SA_COMMAND, SA_TEXT, OF_WORDS, OF_GAPS, MOST_EVIDENCE
    ctypedef enum Cause:
        PASSED, UNSURE

    # common.h, table.h and tuning.h
    ctypedef struct Pool:
        flag has_failed
    void *sa_take(Pool *, size_t, size_t)
    void sa_release(Pool *)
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
    int sa_table_open(CTable *, const void *, size_t, flag, flag *)
    Strings sa_strings(const CTable *, const char *, int64_t)
    Lists sa_lists(const CTable *, const char *, int64_t, int)
    const char *sa_string(Strings, int)
    int sa_find(Strings, const char *)
    void sa_tuning_open(Tuning *, const CTable *)

    # stressasr.h
    ctypedef struct sa_matrix:
        const char *name
        float *values
        int rows, columns
    ctypedef struct sa_request:
        int network, input_count
        sa_matrix inputs[2]
        sa_matrix output
    ctypedef struct sa_word:
        const char *text
        double start, end
    ctypedef struct sa_slot:
        const char *name
        const char *text
        int kind
    ctypedef struct sa_options:
        double min_confidence, wake_seconds, ignore_fainter, wearer_level

    # dsp.h and ear.h
    ctypedef struct CMel "Mel":
        int bands
    ctypedef struct CDeclipper "Declipper":
        pass
    ctypedef struct CScouting "Scouting":
        int dim
    void sa_mel_init(CMel *, Pool *, int)
    void sa_log_mel(CMel *, float *, int, float *)
    double sa_levelled(const float *, int, double, float *)
    float sa_clipping_limit(const float *, int, float *)
    void sa_declipper_init(CDeclipper *, Pool *, int, int, int, double)
    flag sa_declip(CDeclipper *, float *, int64_t)
    void sa_scouting_init(CScouting *, Pool *, int, int, int)
    void sa_scouting_start(CScouting *)
    void sa_scouting_ask(CScouting *, const float *, int, int, int, sa_request *)
    void sa_scouting_keep(CScouting *)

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
    void sa_graph_link(Graph *)
    void sa_search_init(Search *, Pool *, const Graph *)
    void sa_search_start(Search *, const Graph *, double)
    int sa_search_advance(Search *, const float *, int, int)
    void sa_search_grow(Search *, Pool *)
    double sa_search_trace(const Search *, flag, int32_t *, uint8_t *)
    void sa_sentences_init(Sentences *, Pool *, const Graph *, int, int)
    void sa_sentences_find(Sentences *, const Graph *, const float *, int, int, int, double)
    double sa_sentences_at(const Sentences *, const Graph *, int, int32_t *, int, int *)

    # meaning.h and wording.h
    ctypedef struct CRules "Rules":
        pass
    ctypedef struct Parser:
        const char *intent
        sa_slot *slots
        int slot_count
        flag is_full
    ctypedef struct CTranscriber "Transcriber":
        pass
    void sa_rules_open(CRules *, const CTable *)
    void sa_parser_init(Parser *, Pool *, int, int)
    void sa_understand(Parser *, const CRules *, Strings, const char **, int)
    void sa_figures_of(const char **, int, char *)
    int sa_number_of(const char **, int, const char *, char *)
    void sa_transcriber_open(CTranscriber *, const CTable *, int)
    int sa_transcribe(const CTranscriber *, const int32_t *, int, Span *)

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
    Floats sa_tape_audio(const Tape *, int64_t, int64_t)
    void sa_segmenter_init(CSegmenter *, Pool *, const Tuning *, int, int)
    flag sa_segmenter_next(CSegmenter *, const Tape *, flag, Piece *)
    flag sa_segmenter_last(CSegmenter *, Piece *)
    void sa_segmenter_cut_within(CSegmenter *, int)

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
    void sa_verifier_open(Verifier *, const CTable *)
    void sa_core_model_open(CModel *, const CTable *)
    void sa_grammar_open(CGrammar *, const CTable *, const CModel *)
    int sa_evidence_width(const Source *, int, int)
    void sa_accept(sa_request *)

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
    void sa_evidence_init(Evidence *, Pool *, const Verifier *)
    flag sa_align(Evidence *, const Path *)
    void sa_weigh(Evidence *, Candidate *)
    double sa_odds(const Candidate *, flag)
    double sa_confidence(double)
    void sa_searches_init(Searches *, Pool *, const CGrammar *)
    flag sa_judge(Judge *, sa_request *, const Stretch *, Verdict *)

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
        sa_request request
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
    void sa_listener_init(CListener *, Pool *, const CModel *, Searches *)
    void sa_listener_reset(CListener *)
    flag sa_listener_switch(CListener *, Searches *)
    void sa_listener_add(CListener *, const float *, int)
    int sa_listener_next(CListener *)
    const Command *sa_listener_command(const CListener *)
    flag sa_listener_holds_words(CListener *)
    void sa_ratios(const Verifier *, const float *, float *)

    # gate.h
    ctypedef struct CMeter "Meter":
        pass
    ctypedef struct Thresholds:
        pass
    ctypedef struct CGate "Gate":
        const Tuning *tuning
        const Thresholds *thresholds
        sa_options options
        flag is_wake_alone, was_unsure
        double awake_until
    ctypedef struct Arrival:
        const sa_word *words
        int count
        double confidence, level
        const char *intent
        flag is_guess
        Cause doubt
    void sa_meter_reset(CMeter *, int)
    void sa_meter_add(CMeter *, const float *, size_t)
    double sa_meter_seconds(const CMeter *)
    double sa_meter_level(CMeter *, double, double)
    void sa_thresholds_open(Thresholds *, const CTable *)
    void sa_gate_reset(CGate *)
    void sa_gate_restart(CGate *, double)
    Cause sa_gate_admit(CGate *, Arrival *)
    const char *sa_cause_text(Cause)
