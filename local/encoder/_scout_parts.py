"""Makes the scout's file from its weights: in 8 bits, with a background of its own, and its mimic of the comparer."""

from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
from background import _centres, _noises, _stretches

from stressasr_bin._networks import folder
from stressasr_bin.augmentation.augmenter import Augmenter, Surroundings
from stressasr_bin.enhancement.declipping import _THOROUGH
from stressasr_bin.features.encoder._scout import ScoutNetwork
from stressasr_bin.features.encoder.feature import _DECLIPPING, _FOREGROUND, Encoder
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.features.encoder.network import quantize
from stressasr_bin.features.frontend import speech_blocks
from stressasr_bin.files import atomic_open
from stressasr_bin.listening import _shipped
from stressasr_bin.listening._sounds import directions, with_neighbours

_SPEECH_CENTRES, _PAUSE_CENTRES, _NOISE_CENTRES = 448, 16, 48


@tool
def main(data: Path, weights: Path, scout: Path) -> None:
    """From spoiled stretches of DATA and the file WEIGHTS, write SCOUT. Its thresholds are not yet fitted."""
    tensors = quantize(dict(np.load(weights))) | {_FOREGROUND: np.ones(1), _DECLIPPING: np.array(_THOROUGH, "f")}
    network = ScoutNetwork({name: tensor for name, tensor in tensors.items() if not name.startswith("head.")})
    large, small, augmenter = Encoder(), Encoder(), Augmenter(copies=1, noise=0.6, stress=0.3)
    object.__setattr__(small, "weights", network)
    comparer, speech, pauses = folder.arrays("comparer")["comparer"].astype(np.float32), [], []
    scatter, cross = np.eye(3 * network.width + 1), np.zeros((3 * network.width + 1, comparer.shape[1]))
    for key, stretch in _stretches(data):
        for copy in augmenter(key, stretch, RATE, Surroundings()):
            frames, (before, after) = small(copy.samples, RATE), (50 * margin // RATE for margin in copy.margins)
            speech.append(frames[speech_blocks(copy.dry, RATE, copy.margins)[::2][: len(frames)]])
            pauses += [frames[: max(before - 2, 0)], frames[len(frames) - after + 2 :]]
            rows = np.column_stack([with_neighbours(frames), np.ones(len(frames), "f")])
            scatter += rows.T @ rows
            cross += rows.T @ directions(with_neighbours(large(copy.samples, RATE)), comparer)
    others = [_centres(np.concatenate(pauses), _PAUSE_CENTRES), _centres(_noises(small, len(speech)), _NOISE_CENTRES)]
    arrays = {f"network.{name}": tensor for name, tensor in tensors.items()} | {
        "fingerprint": np.array(_shipped.fingerprint(small.weights)),
        "mimic": np.linalg.solve(scatter + 100 * np.eye(len(scatter)), cross).astype(np.float16),
        "speech": _centres(np.concatenate(speech), _SPEECH_CENTRES),
        "pauses": np.vstack(others),
        "allowances": np.array([[1000, 0], [1000, 0]], "f"),
        "margins": np.full(2, np.inf, "f"),
    }
    with atomic_open(scout) as stream:
        np.savez_compressed(stream, **arrays)  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
