# The front end, for the tools that compute features. They hold the GIL, so threads may share these objects.

cdef class Mel(_Memory):
    cdef CMel c

    def __cinit__(self, int bands):
        if not 0 < bands <= MOST_BANDS:
            raise ValueError(f"there may be 1 to {MOST_BANDS} mel bands")
        ssr_mel_init(&self.c, &self.pool, bands)
        self.check()

    def __call__(self, samples):
        padded, logs = np.empty(len(samples) + LENGTH, "f"), np.empty((len(samples) // SHIFT, self.c.bands), "f")
        padded[LENGTH // 2 : LENGTH // 2 + len(samples)] = samples
        cdef float[::1] wave = padded
        cdef float[:, ::1] out = logs
        ssr_log_mel(&self.c, &wave[LENGTH // 2], len(samples), &out[0, 0])
        return logs


cdef class Declipper(_Memory):
    cdef CDeclipper c
    cdef Scratch scratch

    def __cinit__(self, int rate, int shift, int rounds, double last_shrinkage):
        if rate < 1 or not 0 < shift <= 1 << 20:
            raise ValueError("the rate or the frame length is out of range")
        ssr_declipper_init(&self.c, &self.pool, rate, shift, rounds, last_shrinkage)
        self.check()
        ssr_declipper_lay_out(&self.c, &self.scratch)
        self.share(&self.scratch)
        ssr_declipper_lay_out(&self.c, &self.scratch)

    def __call__(self, samples):
        restored = np.array(samples, np.float32)
        cdef float[::1] wave = restored
        return restored if ssr_declip(&self.c, &wave[0], len(wave)) else samples


def is_overloaded(samples):
    cdef const float[::1] wave = _floats(samples)
    cdef float[::1] spare = np.empty(len(wave), "f")
    return ssr_clipping_limit(&wave[0], len(wave), &spare[0]) > 0


def levelled(logs, double level):
    cdef const float[:, ::1] rows = _floats(logs).reshape(len(logs), SCOUT_BANDS)
    found = np.empty((len(logs), SCOUT_ROW), "f")
    cdef float[:, ::1] out = found
    return found, ssr_levelled(&rows[0, 0], len(logs), level, &out[0, 0])


cdef class Scouting(_Memory):
    cdef CScouting c
    cdef Scratch scratch
    cdef int most

    def __cinit__(self, int dim, int past, int most):
        self.most = most
        ssr_scouting_init(&self.c, &self.pool, dim, past)
        self.check()
        ssr_scouting_lay_out(&self.c, &self.scratch, most)
        self.share(&self.scratch)
        ssr_scouting_lay_out(&self.c, &self.scratch, most)
        ssr_scouting_start(&self.c)

    def advance(self, logs, int ahead, run):
        cdef const float[:, ::1] rows = _floats(logs).reshape(len(logs), SCOUT_BANDS)
        cdef ssr_request request
        if len(logs) // 2 > self.most or not 0 <= ahead <= SCOUT_WAIT:
            raise ValueError("there are too many frames")
        ssr_scouting_ask(&self.c, &rows[0, 0], len(logs) // 2, ahead, 0, &request)
        _matrix(&request.output)[:] = found = run(_inputs(&request))
        ssr_scouting_keep(&self.c)
        return found[:, : self.c.dim]


cdef class Segmenter(_Memory):
    """The caller keeps the audio."""

    cdef CSegmenter c
    cdef int rate

    def __cinit__(self, int rate, int pause):
        if rate < 1000:
            raise ValueError("the rate is too low")
        self.rate = rate
        ssr_segmenter_init(&self.c, &self.pool, rate, pause)
        self.check()

    @property
    def needed(self):
        return self.c.given - OVERLAP_FRAMES

    def cut_within(self, int frames):
        ssr_segmenter_cut_within(&self.c, frames)

    def next(self, float[::1] samples, int64_t first, bint has_ended):
        cdef Audio audio
        cdef Piece p
        audio.samples, audio.first, audio.count, audio.rate = &samples[0], first, len(samples), self.rate
        if ssr_segmenter_next(&self.c, &audio, has_ended, &p) or (has_ended and ssr_segmenter_last(&self.c, &p)):
            return p.start, p.end, (p.first, p.upto) if p.is_heard else None
        return None
