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
        self_loop: Floats,
        leave: Floats,
    ) -> None: ...
    def viterbi(self, scores: Floats) -> tuple[float, Ints, Bools]: ...
    def best_through(self, scores: Floats) -> Floats: ...
    def viterbi_with_durations(self, scores: Floats, durations: Floats) -> tuple[float, Ints, Bools]: ...
    def forward_backward(self, scores: Floats, offsets: Ints) -> tuple[Floats, Floats, Floats]: ...
