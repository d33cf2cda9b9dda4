from stressasr_bin.arrays import Floats

def smooth_time(x: Floats, keep: float) -> Floats:
    """A first-order smoother down the rows and back up; `keep` is the weight of its state."""

def smooth_frequency(x: Floats, keep: float) -> Floats:
    """The same along each row."""

def decision_directed(snr: Floats, keep: float, backwards: bool) -> Floats:
    """Ephraim and Malah's a priori SNR from the a posteriori one, with time running either way."""
