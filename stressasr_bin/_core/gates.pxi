# The level of a command, and the gate. They serve the systems that have no verifier.

cdef class Meter:
    cdef CMeter c

    def __cinit__(self, int rate):
        ssr_meter_reset(&self.c, rate)

    @property
    def seconds(self):
        return ssr_meter_seconds(&self.c)

    def add(self, const float[::1] samples):
        ssr_meter_add(&self.c, &samples[0], len(samples))

    def level(self, double start, double end):
        return ssr_meter_level(&self.c, start, end)


cdef class Gate:
    cdef CGate c
    cdef Thresholds thresholds
    cdef _Table table

    def __cinit__(self, bytes data, double threshold, double seconds):
        self.table = _Table(data)
        ssr_thresholds_open(&self.thresholds, &self.table.c)
        self.table.check()
        self.c.thresholds, self.c.wake = &self.thresholds, self.thresholds.wake
        self.c.options.min_confidence, self.c.options.wake_seconds = threshold, seconds
        ssr_gate_reset(&self.c)

    @property
    def was_unsure(self):
        return self.c.was_unsure

    def obey(self, double margin, double level):
        self.c.options.ignore_fainter, self.c.options.wearer_level = margin, level

    def set_wake_alone(self, bint is_alone):
        ssr_gate_set_wake_alone(&self.c, is_alone)

    def is_awake(self, double now):
        return ssr_gate_is_awake(&self.c, now)

    def wake(self, double now, double seconds):
        self.c.awake_until = now + (seconds if seconds >= 0 else self.c.options.wake_seconds)

    def hold_awake(self, bint is_held):
        self.c.is_held_awake = is_held

    def reset(self):
        ssr_gate_reset(&self.c)

    def restart(self, double seconds):
        ssr_gate_restart(&self.c, seconds)

    def admit(self, words, double confidence, level, intent):
        cdef _Words texts = _Words([word for word, _, _ in words] + [intent or ""])
        cdef ssr_word *said = <ssr_word *>texts.take(len(words), sizeof(ssr_word))
        cdef Arrival a
        for i, (_, start, end) in enumerate(words):
            said[i].text, said[i].start, said[i].end = texts.at[i], start, end
        a.words, a.count, a.confidence, a.level = said, len(words), confidence, NAN if level is None else level
        a.intent, a.is_barred, a.doubt = texts.at[a.count] if intent else NULL, False, UNSURE
        a.usual, a.is_urgent, a.has_woken = NULL, False, False
        cause = _decoded(ssr_cause_text(ssr_gate_admit(&self.c, &a)))
        return len(words) - a.count, a.has_woken, cause
