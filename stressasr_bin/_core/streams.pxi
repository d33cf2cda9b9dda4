# The models, grammars and streams of stressasr.h. What goes beyond that header only looks at what a stream is judging.

SURE, SURE_VOICE = SURE_CONFIDENCE, SURE_VOICE_ODDS


cdef int _check(int status) except -1:
    if status == SSR_NO_MEMORY:
        raise MemoryError
    if status == SSR_DAMAGED_MODEL:
        raise ValueError("its arrays do not fit each other, or pass the limits of the listener")
    if status != SSR_OK:
        raise ValueError(_decoded(ssr_message(<ssr_status>status)))
    return 0


cdef class Model:
    cdef ssr_model *c
    cdef bytes data
    cdef bint is_exported

    def __cinit__(self, bytes data not None, bint is_exported=False):
        self.data, self.is_exported = data, is_exported
        if not is_exported:
            _check(ssr_model_open_hosted(<const char *>data, len(data), &self.c))
        elif status := ssr_model_open(<const char *>data, len(data), &self.c):
            raise ValueError(_decoded(ssr_message(<ssr_status>status)))

    def __dealloc__(self):
        ssr_model_free(self.c)

    @property
    def min_confidence(self):
        return ssr_model_options(self.c).min_confidence

    def grammar(self, int number):
        return _decoded(ssr_model_grammar(self.c, number))

    def network(self, int number):
        cdef size_t size
        cdef const char *graph = <const char *>ssr_model_network(self.c, <ssr_network>number, &size)
        return graph[:size] if graph else b""

    def ratios(self, rows):
        cdef const Verifier *verifier = &self.c.core.verifier
        cdef const float[:, ::1] given = _floats(rows).reshape(len(rows), verifier.width)
        found = np.empty((len(rows), verifier.states), "f")
        cdef float[:, ::1] out = found
        for t in range(given.shape[0]):
            ssr_ratios(verifier, &given[t, 0], &out[t, 0])
        return found


cdef class Grammar:
    cdef ssr_grammar *c
    cdef tuple kept

    def __cinit__(self, bytes data not None, Model model not None):
        self.kept = data, model
        _check(ssr_grammar_open(model.c, <const char *>data, len(data), &self.c))

    def __dealloc__(self):
        ssr_grammar_free(self.c)


cdef class Stream:
    cdef ssr_stream *c
    cdef CListener *listener
    cdef Model model
    cdef object grammar
    cdef _Table spellings
    cdef const float[::1] samples
    cdef size_t pushed, count
    cdef bint is_asking

    def __cinit__(self, Model model not None, int rate, bint rejected, **given):
        cdef ssr_options options = ssr_model_options(model.c)
        self.model, options.rejected = model, rejected
        options.min_confidence = given.get("min_confidence", options.min_confidence)
        options.wake_seconds = given.get("wake_seconds", options.wake_seconds)
        options.ignore_fainter = given.get("ignore_fainter", options.ignore_fainter)
        options.wearer_level = given.get("wearer_level", options.wearer_level)
        _check(ssr_stream_new(model.c, rate, &options, &self.c))
        self.listener = &self.c.listener
        self.listener.judge.asks_spellings = not model.is_exported

    def __dealloc__(self):
        ssr_stream_free(self.c)

    def reset(self):
        ssr_stream_reset(self.c)
        self.is_asking, self.pushed, self.count = False, 0, 0

    def set_grammar(self, grammar not None):
        if self.is_asking:  # an exception broke off its work
            self.reset()
        if isinstance(grammar, str):
            _check(ssr_stream_use(self.c, _encoded(grammar)))
        else:
            _check(ssr_stream_set_grammar(self.c, (<Grammar?>grammar).c))
        self.grammar = grammar

    @property
    def is_awake(self):
        return ssr_stream_is_awake(self.c)

    def wake(self, double seconds):
        ssr_stream_wake(self.c, seconds)

    def hold_awake(self, bint is_held):
        ssr_stream_hold_awake(self.c, is_held)

    def report_waking(self, bint is_reported):
        ssr_stream_report_waking(self.c, is_reported)

    def set_urgent_confidence(self, double confidence):
        _check(ssr_stream_set_urgent_confidence(self.c, confidence))

    def add(self, const float[::1] samples):
        self.samples, self.pushed, self.count = samples, 0, len(samples)

    def end(self):
        ssr_stream_end(self.c)

    def next(self):
        """A request that was never answered, as when the host was interrupted, is made again."""
        cdef int event = SSR_RUN
        if not self.is_asking:
            with nogil:
                event = ssr_stream_next(self.c)
                while event == SSR_IDLE and self.pushed < self.count:
                    self.pushed += ssr_stream_push(self.c, &self.samples[self.pushed], self.count - self.pushed)
                    event = ssr_stream_next(self.c)
        self.is_asking = event == SSR_RUN
        if event == SSR_IDLE:
            self.samples = None
        return ssr_stream_request(self.c).network if self.is_asking else -1 if event == SSR_COMMAND else None

    def inputs(self):
        return _inputs(ssr_stream_request(self.c))

    def answer(self, output=None):
        if output is not None:
            _matrix(&ssr_stream_request(self.c).output)[:] = output
        self.is_asking = False

    def command(self):
        cdef const ssr_command *c = ssr_stream_command(self.c)
        cdef const Command *own = &self.listener.command
        words = [(_decoded(c.words[i].text), c.words[i].start, c.words[i].end) for i in range(c.word_count)]
        cdef tuple more = (_decoded(c.rejected), c.level, _decoded(c.intent), _slots(c.slots, c.slot_count))
        more += (None if isnan(c.effort) else c.effort, c.is_urgent, c.is_wake)
        hidden = {"_weakest": _decoded(self.c.words[own.weakest].text), "_is_guess": own.is_guess}
        return words, c.confidence, _decoded(c.style), more, hidden

    @property
    def is_waiting(self):
        return self.listener.is_waiting

    @property
    def has_withheld(self):
        return self.c.gate.was_unsure and not self.c.gate.options.rejected

    def window(self):
        cdef Floats audio = ssr_audio_of(&self.listener.audio, self.listener.encoder.start, self.listener.encoder.end)
        return _view(audio.at, audio.count)

    cdef list named(self, const Path *path, int64_t offset=0):
        return _named(self.listener.judge.grammar.words, path.words, path.count, offset)

    def stretch(self):
        cdef const Stretch *s = self.listener.stretch
        rows = _view(s.rows, s.length * self.model.c.core.verifier.width).reshape(s.length, -1).copy()
        return s.start, rows, _view(s.audio.at, s.audio.count).copy(), slice(s.core, s.core_end)

    def verdict(self):
        cdef Verdict *v = self.listener.verdict
        states = _view(v.path.states, v.path.length, "i4").copy()
        return (v.path.score, states, _view(v.path.entered, v.path.length, "u1") > 0, self.named(&v.path)), v.choices

    def give_verdict(self, spans, int hmm_set, double odds):
        cdef Verdict *v = self.listener.judge.verdict
        v.path.length, v.path.count = 0, len(spans) if len(spans) <= MOST_WORDS else 0
        for i in range(v.path.count):
            word, v.path.words[i].start, v.path.words[i].end = spans[i]
            v.path.words[i].word = ssr_find(self.listener.grammar.words, _encoded(word))
            if v.path.words[i].word == NONE:
                raise ValueError(f"the grammar has no word {word!r}")
        v.is_found, v.set, v.alone, v.ending, v.cause, v.weakest = v.path.count > 0, hmm_set, odds, INFINITY, UNSURE, 0

    def unspelled(self):
        cdef Judge *j = &self.listener.judge
        return {word for i in range(j.count) for word, _, _ in self.named(&j.candidates[i].path)}

    def give_spellings(self, bytes data):
        self.spellings = _Table(data)
        self.listener.judge.reading.spellings = ssr_lists(
            &self.spellings.c, "spellings", self.listener.grammar.words.count, self.model.c.core.reader.tokens.count
        )
        self.spellings.check()

    def show_candidates(self):
        self.listener.judge.asks_odds = True

    def candidate(self):
        cdef Judge *j = &self.listener.judge
        cdef Candidate *c = j.candidates[j.number]
        rows = []
        for part, count in ((OF_WORDS, c.path.count), (OF_GAPS, c.gap_count)):
            width = ssr_evidence_width(self.model.c.core.verifier.sources, c.is_read, part)
            rows.append(_view(j.evidence.rows[part][0], count * MOST_EVIDENCE).reshape(count, -1)[:, :width].copy())
        spans, following = self.named(&c.path, j.stretch.start + j.stretch.core), j.evidence.following
        return j.number, c.is_read, spans, (*rows, [following[i] for i in range(c.gap_count)])

    @property
    def judges_urgent(self):
        return self.listener.judge.evidence.is_urgent

    def surroundings(self):
        cdef Judge *j = &self.listener.judge
        cdef Candidate *c = j.candidates[j.number]
        parts = (OF_WORDS, c.path.count), (OF_GAPS, c.gap_count)
        return tuple([_view(j.evidence.surroundings[i][0], n * SURROUNDINGS).reshape(n, -1).copy() for i, n in parts])

    def odds(self):
        cdef Candidate *c = self.listener.judge.candidates[self.listener.judge.number]
        return _view(c.words, c.path.count, "f8"), _view(c.gaps, c.gap_count, "f8")
