# The verifier by itself, for training.

def confidence_of(double odds):
    return ssr_confidence(odds)


def odds_of(bytes data, rows, levels, states, entered, words):
    cdef _Table table = _Table(data)
    cdef _Memory memory = _Memory()
    cdef Verifier *verifier = <Verifier *>memory.take(1, sizeof(Verifier))
    ssr_verifier_open(verifier, &table.c)
    table.check()
    cdef const float[:, ::1] heard = _floats(rows).reshape(len(states), verifier.width)
    cdef const float[::1] decibels = _floats(levels).reshape(len(states))
    cdef Evidence *e = <Evidence *>memory.take(1, sizeof(Evidence))
    cdef Candidate *c = <Candidate *>memory.take(1, sizeof(Candidate))
    if len(states) > MOST_FRAMES or len(words) > MOST_WORDS or np.max(states) >= verifier.states:
        return None
    ssr_evidence_init(e, &memory.pool, verifier, len(states))
    memory.check()
    e.heard, e.length, e.set, e.offset, e.is_urgent = &heard[0, 0], len(states), 0, 0, False
    e.levels, e.loudness_db, e.background.loud_db = &decibels[0], &decibels[0], NAN
    _view(c.path.states, e.length, "i4")[:], _view(c.path.entered, e.length, "u1")[:] = states, entered
    c.path.count, c.lead, c.is_read, c.pause_frames = len(words), NO_RIVAL_LEAD, False, 0
    for i, word in enumerate(words):
        c.path.words[i].start, c.path.words[i].end, c.choices[i], c.is_article[i] = word
    if not ssr_align(e, &c.path):
        return None
    ssr_weigh(e, c)
    return ssr_odds(c, True)
