from stressasr_bin.arrays import Floats

def cut(
    signal: Floats,
    shift: int,
    window: Floats,
    size: int,
    energy: Floats,
    noise: Floats | None,
    dither: float,
    remove_dc: bool,
    emphasis: float,
    raw_energy: bool,
) -> Floats:
    """As many windowed frames as `energy` has room for, padded to `size`; fills `energy`."""

def power(pairs: Floats) -> Floats:
    """Squared magnitudes from rows of alternating real and imaginary parts."""
