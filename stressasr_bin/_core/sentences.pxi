# Numbers, meanings and written forms.

cdef enum:
    LEAST_ROOM = 1 << 12  # cells for a parse, which are made more until it fits
    MOST_ROOM = 1 << 26

_SLOT_KINDS = str, int, float, "True".__eq__


cdef dict _slots(const ssr_slot *slots, int count):
    return {_decoded(slots[i].name): _SLOT_KINDS[slots[i].kind](_decoded(slots[i].text)) for i in range(count)}


cdef class _Words(_Memory):
    cdef list kept
    cdef const char **at

    def __cinit__(self, words, int spare=0):
        """There is room for so many more before the first."""
        self.kept = [_encoded(word) for word in words]
        self.at = <const char **>self.take(spare + len(self.kept), sizeof(char *)) + spare
        for i, word in enumerate(self.kept):
            self.at[i] = <bytes>word


def figures_of(words):
    cdef _Words own = _Words(words)
    cdef char figures[MOST_FIGURES]
    ssr_figures_of(own.at, len(own.kept), figures)
    return _decoded(figures)


def number_of(words):
    cdef _Words own = _Words(words)
    cdef char figures[MOST_FIGURES]
    cdef int kind = ssr_number_of(own.at, len(own.kept), "", figures)
    if kind == SSR_TEXT:
        raise ValueError(f"{' '.join(words)!r} is no number")
    return _SLOT_KINDS[kind](_decoded(figures))


cdef class Rules:
    cdef CRules c
    cdef _Table table

    def __cinit__(self, bytes data):
        self.table = _Table(data)
        ssr_rules_open(&self.c, &self.table.c)
        self.table.check()


def understand(Rules rules not None, Rules others not None, bytes wake, words):
    cdef _Table table = _Table(wake)
    cdef Strings phrase = ssr_strings(&table.c, "wake", -1)
    cdef _Words own = _Words(words, phrase.count)
    cdef _Memory memory
    cdef CRules both[2]
    cdef Parser parser
    cdef int room = LEAST_ROOM
    both[0], both[1], parser.is_full = rules.c, others.c, True
    while parser.is_full and room < MOST_ROOM:
        memory, room = _Memory(), 4 * room
        ssr_parser_init(&parser, &memory.pool, room, phrase.count + len(own.kept))
        memory.check()
        ssr_understand(&parser, both, phrase, own.at, len(own.kept))
    return _decoded(parser.intent), _slots(parser.slots, parser.slot_count)


cdef list _named(Strings names, const Span *spans, int count, int64_t offset=0):
    return [
        (_decoded(ssr_string(names, spans[i].word)), offset + spans[i].start, offset + spans[i].end)
        for i in range(count)
    ]


cdef class Transcriber:
    cdef CTranscriber c
    cdef Strings names
    cdef _Table table

    def __cinit__(self, bytes data):
        self.table = _Table(data)
        self.names = ssr_strings(&self.table.c, "names", -1)
        ssr_transcriber_open(&self.c, &self.table.c, self.names.count)
        self.table.check()

    def __call__(self, words):
        cdef int32_t[::1] said = np.array([ssr_find(self.names, _encoded(word)) for word in words], np.int32)
        cdef Span parts[MOST_WORDS]
        cdef int count = ssr_transcribe(&self.c, &said[0], len(said), parts)
        return _named(self.names, parts, count)
