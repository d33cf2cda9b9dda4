"""The phone models that ship: one for English, and one for all other languages. `egs/encoder` trains both."""

from dataclasses import replace

import numpy as np

from stressasr_bin._networks import folder
from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder.network import Network


def phone_model(english: Network, language: str, states: int) -> tuple[Network, Floats, Floats]:
    """The encoder with a language's phone model, and each of its first states' share in training and self-loop."""
    with np.load(folder.path_of("languages" if language else "phones")) as file:
        if not language:
            return english, file["shares"], file["stays"]
        names = file["languages"].tolist()  # a dialect that has no row takes its language's, and any other the last
        kin = [row for row, name in enumerate(names) if name.partition("-")[0] == language.partition("-")[0]]
        row = names.index(language) if language in names else [*kin, -1][0]
        head = {name: file[name] for name in file.files if name.startswith("head.")}
        head |= {"head.0.bias": file["first_biases"][row], "head.out.bias": file["last_biases"][row]}
        head |= {name: np.ascontiguousarray(head[name][..., :states]) for name in head if name.startswith("head.out.")}
        return replace(english, tensors=english.tensors | head), file["shares"][row, :states], file["stays"][:states]
