# The listener, with the model and the grammars that it uses.

def confidence_of(double odds):
    return ssr_confidence(odds)


cdef class Model:
    cdef CModel c
    cdef _Table table
    cdef bint is_whole

    def __cinit__(self, bytes data, bint is_whole=True):
        """One that is not whole has only its verifier."""
        self.table, self.is_whole = _Table(data), is_whole
        if is_whole:
            ssr_core_model_open(&self.c, &self.table.c)
        else:
            ssr_verifier_open(&self.c.verifier, &self.table.c)
        if self.c.pool.has_failed:
            raise MemoryError
        self.table.check()

    def __dealloc__(self):
        ssr_release(&self.c.pool)

    def ratios(self, heard):
        cdef const float[:, ::1] rows = _floats(heard).reshape(len(heard), self.c.verifier.width)
        found = np.empty((len(heard), self.c.verifier.states), "f")
        cdef float[:, ::1] out = found
        for t in range(rows.shape[0]):
            ssr_ratios(&self.c.verifier, &rows[t, 0], &out[t, 0])
        return found

    def odds(self, heard, levels, states, entered, words):
        cdef const float[:, ::1] rows = _floats(heard).reshape(len(states), self.c.verifier.width)
        cdef const float[::1] decibels = _floats(levels).reshape(len(states))
        cdef _Memory memory = _Memory()
        cdef Evidence *e = <Evidence *>memory.take(1, sizeof(Evidence))
        cdef Candidate *c = <Candidate *>memory.take(1, sizeof(Candidate))
        if len(states) > MOST_FRAMES or len(words) > MOST_WORDS or np.max(states) >= self.c.verifier.states:
            return None
        ssr_evidence_init(e, &memory.pool, &self.c.verifier)
        memory.check()
        e.heard, e.levels, e.length, e.set, e.offset = &rows[0, 0], &decibels[0], len(states), 0, 0
        _view(c.path.states, e.length, "i4")[:], _view(c.path.entered, e.length, "u1")[:] = states, entered
        c.path.count, c.lead, c.is_read = len(words), self.c.verifier.tuning.no_rival, False
        for i, word in enumerate(words):
            c.path.words[i].start, c.path.words[i].end, c.choices[i], c.is_article[i] = word
        if not ssr_align(e, &c.path):
            return None
        ssr_weigh(e, c)
        return ssr_odds(c, True)


cdef class Grammar:
    cdef CGrammar c
    cdef _Table table

    def __cinit__(self, bytes data, Model model not None):
        self.table = _Table(data)
        ssr_grammar_open(&self.c, &self.table.c, &model.c)
        if self.c.pool.has_failed:
            raise MemoryError
        self.table.check()

    def __dealloc__(self):
        ssr_release(&self.c.pool)


cdef class _Searches(_Memory):
    cdef Searches c
    cdef Grammar grammar

    def __cinit__(self, Grammar grammar not None, Model model not None):
        if not model.is_whole or grammar.c.spotting.width != model.c.verifier.states:
            raise ValueError("the grammar is for another model")
        self.grammar = grammar
        ssr_searches_init(&self.c, &self.pool, &grammar.c)
        self.check()


cdef class Listener(_Memory):
    cdef CListener *c
    cdef Model model
    cdef _Searches searches
    cdef _Table spellings
    cdef bint is_asking, is_judging
    cdef tuple kept

    def __cinit__(self, Model model, Grammar grammar):
        self.model, self.searches = model, _Searches(grammar, model)
        self.c = <CListener *>self.take(1, sizeof(CListener))
        ssr_listener_init(self.c, &self.pool, &model.c, &self.searches.c)
        self.check()
        self.c.judge.asks_spellings = True

    def watch(self, bint verdicts, bint odds):
        self.c.tells_verdicts, self.c.judge.asks_odds = verdicts, odds

    def reset(self):
        ssr_listener_reset(self.c)
        self.is_asking = self.is_judging = False

    def switch(self, Grammar grammar):
        cdef _Searches searches = _Searches(grammar, self.model)
        if self.c.working:  # an exception broke off its work
            self.reset()
        ssr_listener_switch(self.c, &searches.c)
        self.searches = searches

    def add(self, const float[::1] samples):
        cdef int count = 0 if self.c.working else min(len(samples), self.model.c.rate)
        ssr_listener_add(self.c, &samples[0], count)
        return count

    def end(self, bint gives_last_resort):
        self.c.is_ending, self.c.gives_last_resort = True, gives_last_resort

    def judge(self, frames, samples, int core, int core_end, earlier):
        cdef float[:, ::1] rows = np.array(frames, "f").reshape(len(frames), self.model.c.dim)
        cdef const float[::1] audio = _floats(samples)
        cdef Stretch *s = self.c.stretches
        if not 0 <= core <= core_end <= len(frames) <= MOST_FRAMES or len(audio) * 50 > MOST_FRAMES * self.model.c.rate:
            raise ValueError("the stretch does not fit")
        self.reset()
        self.kept, self.is_judging = (rows, audio), True
        s.start, s.frames, s.length, s.core, s.core_end = 0, &rows[0, 0], len(frames), core, core_end
        s.audio.at, s.audio.count, s.earlier = &audio[0], len(audio), NULL
        if self.fill(&self.c.verdicts[1].path, [(word, 0, 0) for word in earlier]):
            s.earlier = &self.c.verdicts[1].path
        self.c.stretch, self.c.verdict = s, self.c.verdicts

    def next(self):
        """A request that was never answered, as when the host was interrupted, is made again."""
        cdef int event = SSR_RUN
        if not self.is_asking and self.is_judging:
            ssr_accept(&self.c.request)
            event = SSR_IDLE if ssr_judge(&self.c.judge, &self.c.request, self.c.stretch, self.c.verdict) else SSR_RUN
        elif not self.is_asking:
            with nogil:
                event = ssr_listener_next(self.c)
        self.is_asking = event == SSR_RUN
        return self.c.request.network if self.is_asking else -1 if event == SSR_COMMAND else None

    def inputs(self):
        return _inputs(&self.c.request)

    def answer(self, output=None):
        if output is not None:
            _matrix(&self.c.request.output)[:] = output
        self.is_asking = False

    def holds_words(self):
        return not self.c.working and ssr_listener_holds_words(self.c)

    def heard_audio(self):
        cdef Floats audio = ssr_tape_audio(&self.c.tape, self.c.piece.first, self.c.piece.upto)
        return _view(audio.at, audio.count)

    cdef list named(self, const Path *path, int64_t offset=0):
        return _named(self.searches.grammar.c.words, path.words, path.count, offset)

    cdef int fill(self, Path *path, spans) except -1:
        cdef Strings names = self.searches.grammar.c.words
        path.count = len(spans) if len(spans) <= MOST_WORDS else 0
        for i in range(path.count):
            word, path.words[i].start, path.words[i].end = spans[i]
            path.words[i].word = ssr_find(names, _encoded(word))
            if path.words[i].word == NONE:
                raise ValueError(f"the grammar has no word {word!r}")
        return path.count

    def command(self, bint is_given):
        cdef const Command *c = ssr_listener_command(self.c) if is_given else &self.c.command
        cdef Strings names = self.searches.grammar.c.words
        words = [(_decoded(ssr_string(names, c.words[i].word)), c.words[i].start, c.words[i].end)
                 for i in range(c.count)]
        confidence = c.confidence if is_given else c.doubtful
        return words, confidence, c.set, _decoded(ssr_cause_text(c.cause)), c.weakest, c.is_guess

    def stretch(self):
        cdef const Stretch *s = self.c.stretch
        frames = _view(s.frames, s.length * self.model.c.dim).reshape(s.length, self.model.c.dim).copy()
        earlier = tuple([word for word, _, _ in self.named(s.earlier)]) if s.earlier else ()
        return s.start, frames, _view(s.audio.at, s.audio.count).copy(), slice(s.core, s.core_end), earlier

    def verdict(self):
        cdef Verdict *v = self.c.verdict
        if not v.is_found:
            return None
        states = _view(v.path.states, v.path.length, "i4").copy()
        entered = _view(v.path.entered, v.path.length, "u1") > 0
        path = v.path.score, states, entered, self.named(&v.path)
        return path, v.choices, v.set, v.alone, v.ending, _decoded(ssr_cause_text(v.cause)), v.weakest

    def give_verdict(self, spans, int hmm_set, double odds):
        cdef Verdict *v = self.c.judge.verdict
        v.is_found, v.path.length = self.fill(&v.path, spans) > 0, 0
        v.set, v.alone, v.ending, v.cause, v.weakest = hmm_set, odds, INFINITY, UNSURE, 0

    def unspelled(self):
        cdef Judge *j = &self.c.judge
        return {word for i in range(j.count) for word, _, _ in self.named(&j.candidates[i].path)}

    def give_spellings(self, bytes data):
        self.spellings = _Table(data)
        self.c.judge.reading.spellings = ssr_lists(
            &self.spellings.c, "spellings", self.searches.grammar.c.words.count, self.model.c.reader.tokens.count
        )
        self.spellings.check()

    def candidate(self):
        cdef Judge *j = &self.c.judge
        cdef Candidate *c = j.candidates[j.number]
        rows = []
        for part, count in ((OF_WORDS, c.path.count), (OF_GAPS, c.gap_count)):
            width = ssr_evidence_width(self.model.c.verifier.sources, c.is_read, part)
            rows.append(_view(j.evidence.rows[part][0], count * MOST_EVIDENCE).reshape(count, -1)[:, :width].copy())
        spans, following = self.named(&c.path, j.stretch.start + j.stretch.core), j.evidence.following
        return j.number, c.is_read, spans, (*rows, [following[i] for i in range(c.gap_count)])

    def odds(self):
        cdef Candidate *c = self.c.judge.candidates[self.c.judge.number]
        return _view(c.words, c.path.count, "f8"), _view(c.gaps, c.gap_count, "f8")
