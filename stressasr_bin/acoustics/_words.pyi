from stressasr_bin.arrays import Floats, Ints

def square(matrices: Floats) -> Floats: ...
def halve(counts: Floats, squares: Floats, matrices: Floats) -> Floats:
    """Turn expected uses of each entry of the squares into uses of the entries of the matrices."""

def forward(matrices: Floats, pieces: Ints) -> Floats:
    """The log of α before the first piece, where it is all in state 0, and after each."""

def count(matrices: Floats, pieces: Ints, weights: Floats, counts: Floats) -> float:
    """Add each piece's weighted posteriors of (first state, last state) to its matrix's counts. Gives log P."""

def match(gains: Floats) -> float:
    """The best mean gain of a path from corner to corner, by Sakoe and Chiba's symmetric form."""
