# The searches, for the decoder. Unlike a stream, it gives them more memory whenever they need it.

cdef class Transitions(_Memory):
    """A graph with its weights. The arrays are those that `Network` has checked."""

    cdef Graph c
    cdef tuple kept

    def __cinit__(self, const int32_t[::1] column, const int32_t[::1] before, const int32_t[::1] first_arc,
                  const int32_t[::1] source, const double[::1] weight, const int32_t[::1] label,
                  const double[::1] self_loop, const double[::1] leave, const double[:, ::1] durations):
        cdef Graph *g = &self.c
        self.kept = column, before, first_arc, source, weight, label, self_loop, leave, durations
        g.size, g.junctions, g.width = len(column), len(first_arc) - 1, np.max(column) + 1
        g.column, g.before, g.first_arc, g.source = &column[0], &before[0], &first_arc[0], &source[0]
        g.weight, g.label, g.self_loop, g.leave = &weight[0], &label[0], &self_loop[0], &leave[0]
        if durations is not None:
            if durations.shape[0] < g.width or durations.shape[1] < 1:
                raise ValueError("the duration table does not fit")
            g.durations, g.longest = &durations[0, 0], durations.shape[1]
        if first_arc[1] or np.any(source >= g.size + np.repeat(np.arange(g.junctions), np.diff(first_arc))):
            raise ValueError("a junction has an arc from itself or from a later one")
        g.first_successor = <int32_t *>self.take(g.size + g.junctions + 1, sizeof(int32_t))
        g.successor = <int32_t *>self.take(g.size + len(source), sizeof(int32_t))
        ssr_graph_link(g)

    cdef int fit(self, Py_ssize_t width) except -1:
        if width < self.c.width:
            raise ValueError(f"scores have {width} columns, and the graph needs {self.c.width}")
        return 0

    def n_best(self, const float[:, ::1] scores, int wanted, double beam):
        cdef Sentences found
        cdef _Memory memory
        cdef int room = 1 << 14, count = 0
        cdef int32_t[::1] words = np.empty(scores.shape[0] + 1, np.int32)
        if self.fit(scores.shape[1]) or wanted < 1:
            raise ValueError("nothing is wanted")
        found.is_full = True
        while found.is_full:
            memory, room = _Memory(), 4 * room
            ssr_sentences_init(&found, &memory.pool, &self.c, wanted, room)
            memory.check()
            ssr_sentences_find(&found, &self.c, &scores[0, 0], scores.shape[0], scores.shape[1], wanted, beam)
        results = []
        for rank in range(wanted):
            score = ssr_sentences_at(&found, &self.c, rank, &words[0], len(words), &count)
            if score > -INFINITY:
                results.append((score, tuple(words[:count])))
        return results


cdef class Tokens(_Memory):
    """The state of one search."""

    cdef Search c
    cdef Transitions net

    def __cinit__(self, Transitions net not None, double beam):
        if not beam >= 0:
            raise ValueError("the beam is negative")
        self.net = net
        ssr_search_init(&self.c, &self.pool, &net.c, 1 << 16)
        self.check()
        ssr_search_start(&self.c, &net.c, beam)

    @property
    def frames(self):
        return self.c.frames

    @property
    def alive(self):
        return self.c.alive

    @property
    def history_size(self):
        return self.c.used

    def advance(self, const float[:, ::1] scores):
        cdef int done = self.net.fit(scores.shape[1])
        while done < scores.shape[0]:
            done += ssr_search_advance(&self.c, &scores[done, 0], scores.shape[0] - done, scores.shape[1])
            if done < scores.shape[0]:
                ssr_search_grow(&self.c, &self.pool)
                self.check()

    def trace(self, bint final):
        nodes, entered = np.empty(self.c.frames, np.int32), np.empty(self.c.frames, np.bool_)
        cdef int32_t[::1] path = nodes
        cdef unsigned char[::1] marks = entered.view(np.uint8)
        return ssr_search_trace(&self.c, final, &path[0], &marks[0]), nodes, entered
