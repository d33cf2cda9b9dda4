from stressasr_bin.arrays import Bools, Floats, Ints

class Transitions:
    def __init__(
        self,
        column: Ints,
        before: Ints,
        first_arc: Ints,
        source: Ints,
        weight: Floats,
        self_loop: Floats,
        leave: Floats,
        durations: Floats | None,
    ) -> None: ...

class Tokens:
    frames: int
    alive: int
    history_size: int
    def __init__(self, transitions: Transitions, beam: float) -> None: ...
    def advance(self, scores: Floats) -> None: ...
    def trace(self, final: bool) -> tuple[float, Ints, Bools]: ...
