# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Token passing with a beam. `graph.py` describes the nodes; `beam.py` is the interface.

The sums and the ties are those of the exact search in `_trellis.pyx`, so both find the very same path.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free, malloc, realloc

import numpy as np

cdef extern from *:
    int leading_zeros "__builtin_clzll"(unsigned long long) noexcept nogil
    int trailing_zeros "__builtin_ctzll"(unsigned long long) noexcept nogil

cdef enum:
    NONE = -1
    LEAST_HISTORY = 16384  # visits, so that a short utterance never needs a collection


cdef struct Visit:  # a path entered `node` at `frame`, after the visit `previous`
    int node
    int frame
    int previous


cdef struct Token:
    double inside  # the best score of a path that is in the node
    double out  # the best score of a path that leaves it now
    int visit  # the last visit of the path that leaves


cdef struct Entry:  # with explicit durations, one way of having entered a node
    double score  # less the running sum of the state's scores until then
    int frame
    int previous


cdef inline void mark(uint64_t* bits, Py_ssize_t index) noexcept nogil:
    bits[index >> 6] |= (<uint64_t>1) << (index & 63)


cdef class Transitions:
    """A graph with its weights and each node's successors. The arrays are those that `Network` has checked."""

    cdef const int[::1] column, before, first_arc, source, first_successor, successor
    cdef const double[::1] weight, self_loop, leave
    cdef const double[:, ::1] durations
    cdef Py_ssize_t size, junctions, width, longest

    def __init__(self, column, before, first_arc, source, weight, self_loop, leave, durations):
        self.size, self.junctions, self.width = len(column), len(first_arc) - 1, np.max(column) + 1
        self.column, self.before, self.first_arc, self.source = column, before, first_arc, source
        self.weight, self.self_loop, self.leave = weight, self_loop, leave
        if durations is not None:
            if durations.shape[0] < self.width or durations.shape[1] < 1:
                raise ValueError("the duration table does not fit")
            self.durations, self.longest = durations, durations.shape[1]
        origins = np.concatenate([before, source])
        targets = np.append(np.arange(self.size), self.size + np.repeat(np.arange(self.junctions), np.diff(first_arc)))
        if first_arc[1] or np.any(source >= targets[self.size :]):
            raise ValueError("a junction has an arc from itself or from a later one")
        self.successor = targets[np.argsort(origins, kind="stable")].astype(np.int32)
        counts = np.bincount(origins, minlength=self.size + self.junctions)
        self.first_successor = np.append(0, np.cumsum(counts)).astype(np.int32)


cdef class Tokens:
    """The state of one search. Index `size + k` is junction k."""

    cdef Transitions net
    cdef double beam
    cdef Token* tokens
    cdef uint64_t* due  # a bit for each node that the next frame can reach, and each junction that this one can
    cdef int* visited  # the nodes that the last frame reached, then the junctions
    cdef Py_ssize_t num_nodes, num_junctions, capacity
    cdef Visit* history
    cdef Entry* entries  # for each node, a ring of its last `longest` entries, then the best of all older ones
    cdef double* running  # each column's sum of scores
    cdef readonly Py_ssize_t frames, alive, history_size

    def __cinit__(self, Transitions net not None, double beam):
        if not beam >= 0:
            raise ValueError("the beam is negative")
        cdef Py_ssize_t total = net.size + net.junctions, slots = net.size * (net.longest + 1) if net.longest else 0, i
        self.net, self.beam, self.capacity = net, beam, LEAST_HISTORY + 2 * net.size
        self.tokens, self.visited = <Token*>malloc(total * sizeof(Token)), <int*>malloc(total * sizeof(int))
        self.due, self.running = <uint64_t*>calloc(total // 64 + 1, 8), <double*>calloc(net.width, sizeof(double))
        self.history = <Visit*>malloc(self.capacity * sizeof(Visit))
        self.entries = <Entry*>malloc((slots + 1) * sizeof(Entry))
        if not (self.tokens and self.visited and self.due and self.running and self.history and self.entries):
            raise MemoryError
        for i in range(total):
            self.tokens[i] = Token(-INFINITY, -INFINITY, NONE)
        for i in range(slots):
            self.entries[i] = Entry(-INFINITY, 0, NONE)
        self.tokens[net.size].out, self.visited[0], self.num_junctions = 0, net.size, 1
        self.wake(net.size)
        self.pass_junctions()

    def __dealloc__(self):
        free(self.tokens)
        free(self.visited)
        free(self.due)
        free(self.running)
        free(self.history)
        free(self.entries)

    cdef inline void wake(self, Py_ssize_t origin) noexcept nogil:
        cdef Py_ssize_t a
        for a in range(self.net.first_successor[origin], self.net.first_successor[origin + 1]):
            mark(self.due, self.net.successor[a])

    cdef inline int record(self, int node, int frame, int previous) noexcept nogil:
        self.history[self.history_size] = Visit(node, frame, previous)
        self.history_size += 1
        return self.history_size - 1

    cdef void pass_junctions(self) noexcept nogil:
        """In rising order, since a junction has arcs only from nodes and from earlier junctions."""
        cdef Py_ssize_t size = self.net.size, word, index, a
        cdef uint64_t junction_bits = (~<uint64_t>0) << (size & 63)
        cdef Token* token
        cdef double value
        for word in range(size >> 6, ((size + self.net.junctions) >> 6) + 1):
            while self.due[word] & junction_bits:
                index = 64 * word + trailing_zeros(self.due[word] & junction_bits)
                self.due[word] ^= (<uint64_t>1) << (index & 63)
                token = self.tokens + index
                for a in range(self.net.first_arc[index - size], self.net.first_arc[index - size + 1]):
                    value = self.tokens[self.net.source[a]].out + self.net.weight[a]
                    if value > token.out:
                        token.out, token.visit = value, self.tokens[self.net.source[a]].visit
                if token.out > -INFINITY:
                    self.visited[self.num_nodes + self.num_junctions] = index
                    self.num_junctions += 1
                    self.wake(index)
            junction_bits = ~<uint64_t>0

    cdef inline void step_by_self_loop(self, Py_ssize_t e, double score) noexcept nogil:
        """inside(t) = max(inside(t - 1) + log a, out of the node before at t - 1) + log b(t)."""
        cdef Token* token = self.tokens + e
        cdef Token* origin = self.tokens + self.net.before[e]
        cdef double held = token.inside + self.net.self_loop[e]
        if origin.out > held:
            held, token.visit = origin.out, self.record(e, self.frames, origin.visit)
        token.inside = held + score
        token.out = token.inside + self.net.leave[e]

    cdef void step_by_durations(self, Py_ssize_t e, double score) noexcept nogil:
        """out(t) = max over d of: out of the node before at t - d, + log P(d) + the last d values of log b."""
        cdef Py_ssize_t longest = self.net.longest, column = self.net.column[e], slot = self.frames % longest, d
        cdef const double* durations = &self.net.durations[column, 0]
        cdef Entry* ring = self.entries + e * (longest + 1)
        cdef Entry* older = ring + longest  # a visit that has outgrown the table goes on at the cost of the self-loop
        cdef Token* token = self.tokens + e
        cdef Token* origin = self.tokens + self.net.before[e]
        if ring[slot].score + durations[longest - 1] > older.score:
            older[0] = Entry(ring[slot].score + durations[longest - 1], ring[slot].frame, ring[slot].previous)
        older.score += self.net.self_loop[e]
        ring[slot] = Entry(origin.out - self.running[column], self.frames, origin.visit)
        cdef Entry* chosen = older
        cdef double best = older.score, inside = older.score
        for d in range(longest):
            inside = max(inside, ring[slot].score)
            if ring[slot].score + durations[d] > best:
                best, chosen = ring[slot].score + durations[d], ring + slot
            slot = slot - 1 if slot else longest - 1
        token.inside, token.out = inside + self.running[column] + score, best + self.running[column] + score
        token.visit = self.record(e, chosen.frame, chosen.previous) if best > -INFINITY else NONE

    cdef void step(self, const float* scores) noexcept nogil:
        """One frame. Downwards, so that a node still sees the last frame's token in the node before it."""
        cdef Py_ssize_t longest = self.net.longest, count = 0, word, e, i, d
        cdef double best = -INFINITY
        cdef uint64_t bits
        # The list of junctions is needed until they are emptied, so it moves out of the way of the list of nodes.
        for i in range(self.num_junctions - 1, -1, -1):
            self.visited[self.net.size + i] = self.visited[self.num_nodes + i]
        for word in range((self.net.size - 1) >> 6, -1, -1):
            bits, self.due[word] = self.due[word], 0
            while bits:
                e = 64 * word + 63 - leading_zeros(bits)
                bits ^= (<uint64_t>1) << (e & 63)
                if longest:
                    self.step_by_durations(e, scores[self.net.column[e]])
                else:
                    self.step_by_self_loop(e, scores[self.net.column[e]])
                best, self.visited[count] = max(best, self.tokens[e].inside), e
                count += 1
        for i in range(self.num_junctions):
            self.tokens[self.visited[self.net.size + i]] = Token(-INFINITY, -INFINITY, NONE)
        for i in range(self.net.width if longest else 0):
            self.running[i] += scores[i]
        self.alive = 0
        for i in range(count):
            e = self.visited[i]
            if self.tokens[e].inside > -INFINITY and self.tokens[e].inside >= best - self.beam:
                self.visited[self.alive] = e
                self.alive += 1
                mark(self.due, e)
                self.wake(e)
            else:
                self.tokens[e] = Token(-INFINITY, -INFINITY, NONE)
                for d in range(longest + 1 if longest else 0):
                    self.entries[e * (longest + 1) + d] = Entry(-INFINITY, 0, NONE)
        self.num_nodes, self.num_junctions, self.frames = self.alive, 0, self.frames + 1
        self.pass_junctions()

    cdef void step_all(self, const float* scores) noexcept nogil:
        """`step` with self-loops and no beam. Then nearly every node is alive, and it is quicker to keep no lists."""
        cdef Py_ssize_t size = self.net.size, recorded = self.history_size, alive = 0, e, a
        cdef const int* before = &self.net.before[0]
        cdef const int* column = &self.net.column[0]
        cdef const double* self_loop = &self.net.self_loop[0]
        cdef const double* leave = &self.net.leave[0]
        cdef Token* tokens = self.tokens
        cdef Visit* history = self.history
        cdef Token origin
        cdef double held
        cdef int enters, frame = self.frames
        for e in range(size - 1, -1, -1):
            origin, held = tokens[before[e]], tokens[e].inside + self_loop[e]
            enters, history[recorded] = origin.out > held, Visit(e, frame, origin.visit)
            tokens[e].visit += (recorded - tokens[e].visit) & -enters  # no branch, as none could be predicted
            held = max(held, origin.out) + scores[column[e]]
            tokens[e].inside, tokens[e].out = held, held + leave[e]
            recorded, alive = recorded + enters, alive + (held > -INFINITY)
        for e in range(size, size + self.net.junctions):
            tokens[e] = Token(-INFINITY, -INFINITY, NONE)
            for a in range(self.net.first_arc[e - size], self.net.first_arc[e - size + 1]):
                held = tokens[self.net.source[a]].out + self.net.weight[a]
                if held > tokens[e].out:
                    tokens[e].out, tokens[e].visit = held, tokens[self.net.source[a]].visit
        if not frame:
            self.num_nodes, self.num_junctions = size, self.net.junctions
            for e in range(size + self.net.junctions):
                self.visited[e] = size - 1 - e if e < size else e
        self.history_size, self.alive, self.frames = recorded, alive, frame + 1

    cdef void follow_roots(self, int* place, bint renumber) noexcept nogil:
        """Flag each visit that a living token points to; or if `renumber`, point the token to its new place."""
        cdef Py_ssize_t slots = self.net.longest + 1 if self.net.longest else 0, i, d, e
        cdef int* root
        for i in range(self.num_nodes + self.num_junctions):
            e = self.visited[i]
            for d in range(-1, slots if e < self.net.size else 0):
                root = &self.tokens[e].visit if d < 0 else &self.entries[e * slots + d].previous
                if root[0] != NONE and renumber:
                    root[0] = place[root[0]]
                elif root[0] != NONE:
                    place[root[0]] = 1

    cdef int collect(self) except -1:
        """Drop the visits that no living token descends from, and leave room for as many again."""
        cdef int* place = <int*>calloc(self.history_size + 1, sizeof(int))
        cdef Py_ssize_t i, kept = 0
        if not place:
            raise MemoryError
        self.follow_roots(place, False)
        for i in range(self.history_size - 1, -1, -1):
            if place[i] and self.history[i].previous != NONE:
                place[self.history[i].previous] = 1
        for i in range(self.history_size):
            if place[i]:
                place[i], self.history[kept] = kept, self.history[i]
                if self.history[kept].previous != NONE:
                    self.history[kept].previous = place[self.history[kept].previous]
                kept += 1
        self.follow_roots(place, True)
        free(place)
        self.history_size = kept
        cdef Py_ssize_t wanted = max(self.capacity, 4 * kept + 2 * self.net.size)
        cdef Visit* larger = <Visit*>realloc(self.history, wanted * sizeof(Visit)) if wanted < 2147483647 else NULL
        if not larger:
            raise MemoryError
        self.history, self.capacity = larger, wanted
        return 0

    def advance(self, const float[:, ::1] scores):
        if scores.shape[1] < self.net.width:
            raise ValueError(f"scores have {scores.shape[1]} columns, and the graph needs {self.net.width}")
        cdef Py_ssize_t t
        for t in range(scores.shape[0]):
            if self.history_size + self.net.size > self.capacity:
                self.collect()
            if self.beam < INFINITY or self.net.longest:
                self.step(&scores[t, 0])
            else:
                self.step_all(&scores[t, 0])

    def trace(self, bint final):
        """The score of the best path, its node at each frame, and whether it has just entered that node."""
        cdef Token* token = self.tokens + self.net.size + self.net.junctions - 1
        cdef double total = token.out if final else -INFINITY, value
        cdef Py_ssize_t i, t, end = self.frames
        for i in range(0 if final else self.num_nodes):
            value = self.tokens[self.visited[i]].out if self.net.longest else self.tokens[self.visited[i]].inside
            if value >= total:
                total, token = value, self.tokens + self.visited[i]
        nodes, entered = np.zeros(self.frames, np.int32), np.zeros(self.frames, np.bool_)
        cdef int[::1] path = nodes
        cdef unsigned char[::1] marks = entered.view(np.uint8)
        cdef int visit = token.visit if total > -INFINITY else NONE
        while visit != NONE:
            for t in range(self.history[visit].frame, end):
                path[t] = self.history[visit].node
            end, visit = self.history[visit].frame, self.history[visit].previous
            marks[end] = 1
        return total, nodes, entered
