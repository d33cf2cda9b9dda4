from stressasr_bin.arrays import Bools, Floats, Ints

class Network:
    def __init__(
        self,
        column: Ints,
        before: Ints,
        first_arc: Ints,
        source: Ints,
        weight: Floats,
        label: Ints,
        stay: Floats,
        leave: Floats,
    ) -> None: ...
    def viterbi(self, scores: Floats, partial: bool) -> tuple[float, Ints, Bools]: ...
    def viterbi_with_durations(self, scores: Floats, durations: Floats) -> tuple[float, Ints, Bools]: ...
    def forward_backward(self, scores: Floats, offsets: Ints) -> tuple[Floats, Floats, Floats]: ...
    def n_best(self, scores: Floats, wanted: int) -> list[tuple[float, tuple[int, ...]]]: ...
