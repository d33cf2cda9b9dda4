"""The report's eleven speaking styles, from its tables 10, 11, 13, 15, 16, 19 and 21."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.synthesis.phones import Four


@dataclass(frozen=True)
class Style:
    """How a style differs from another. Use `dataclasses.replace` on one of `STYLES` to put in a known change."""

    f0: float  # Hz
    f0_spread: float  # standard deviation, Hz
    durations: Four  # of vowels, consonants, semivowels and diphthongs, ms
    intensities: Four  # RMS of the same classes
    pulse: Four  # lengths of the glottal pulse's opening, top, closing and closed phases; only their ratios count
    formants: Four = (1, 1, 1, 1)  # ratios to neutral
    bandwidths: Four = (1, 1, 1, 1)
    factors: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # neutral over stressed, as in table 21
    rising: bool = False  # the pitch rises through the word
    tilt: float = 0  # dB per kHz, added to the whole spectrum
    warp: float = 0  # coefficient of the all-pass warp that moves every resonance; see `tract.warped`

    def ratios(self, phone: str) -> Floats:
        """What multiplies a phone's neutral F1 to F4 and B1 to B4."""
        if phone in self.factors:
            return 1 / np.array(self.factors[phone])
        return np.array([*self.formants, *self.bandwidths], float)


_PROSODY = {
    "neutral": Style(146, 16, (160, 71, 60, 192), (9610, 1394, 10032, 10125), (15.6, 9.9, 10.2, 17.7)),
    "slow": Style(148, 19, (294, 107, 126, 374), (9692, 1481, 9323, 9989), (15.5, 8.7, 10.2, 16.9)),
    "fast": Style(152, 16, (115, 52, 57, 147), (9404, 1425, 9983, 10460), (16.0, 8.4, 11.0, 15.5)),
    "soft": Style(139, 11, (147, 87, 71, 210), (9326, 1866, 10072, 9393), (18.6, 9.9, 14.7, 17.7)),
    "loud": Style(216, 49, (253, 73, 76, 294), (12002, 1164, 9443, 14800), (17.0, 2.9, 6.9, 6.3)),
    "angry": Style(253, 95, (271, 62, 85, 315), (12700, 1562, 11629, 14724), (6.9, 2.0, 6.3, 9.1)),
    "clear": Style(154, 25, (202, 128, 83, 199), (9786, 1287, 8272, 10394), (16.0, 6.9, 9.5, 15.8)),
    "question": Style(207, 56, (180, 74, 84, 209), (10172, 1602, 10043, 10478), (14.9, 7.0, 9.4, 14.0)),
    "cond50": Style(141, 16, (148, 79, 71, 176), (8857, 1592, 8498, 9807), (16.0, 9.8, 11.1, 17.3)),
    "cond70": Style(142, 16, (147, 86, 68, 178), (8996, 1715, 8353, 9742), (15.7, 9.9, 10.7, 16.7)),
    "lombard": Style(160, 24, (198, 73, 97, 249), (9699, 1401, 8322, 10913), (15.2, 7.6, 9.3, 15.2)),
}

# F1 to F4 and B1 to B4 of IY in Hz, the one phone that the report gives for every style. Its ratios serve for all.
_IY = {
    "neutral": (411, 1970, 2607, 3368, 52, 222, 496, 366),
    "slow": (393, 2000, 2660, 3375, 81, 298, 451, 358),
    "fast": (415, 2021, 2582, 3385, 102, 358, 498, 524),
    "soft": (404, 1955, 2617, 3444, 180, 327, 483, 518),
    "loud": (431, 2071, 2686, 3414, 86, 174, 355, 219),
    "angry": (586, 2078, 2661, 3357, 102, 166, 464, 392),
    "clear": (387, 2086, 2667, 3379, 105, 356, 613, 531),
    "question": (428, 2064, 2615, 3489, 62, 423, 436, 855),
    "cond50": (413, 2042, 2642, 3360, 110, 193, 270, 291),
    "cond70": (421, 2044, 2622, 3367, 111, 182, 218, 296),
    "lombard": (412, 2006, 2644, 3376, 73, 139, 250, 185),
}

_ANGRY = {
    "N": (0.74, 1.04, 0.99, 1.01, 0.71, 1.32, 1.41, 1.39),
    "D": (0.92, 0.96, 1.02, 0.98, 1.26, 0.81, 0.65, 0.93),
    "G": (1.11, 0.80, 0.96, 0.98, 1.70, 0.73, 1.05, 1.10),
    "T": (0.81, 0.94, 1.02, 1.00, 0.78, 0.93, 0.90, 0.95),
    "K": (0.96, 0.99, 1.02, 1.02, 0.84, 0.53, 0.87, 0.60),
    "HH": (0.85, 0.95, 0.95, 1.04, 0.97, 0.66, 1.25, 0.67),
    "CH": (1.27, 0.93, 1.02, 1.01, 0.96, 1.06, 1.02, 1.08),
    "Z": (0.63, 0.84, 1.03, 1.02, 0.89, 1.47, 1.45, 1.14),
    "JH": (1.32, 0.95, 1.08, 0.99, 1.85, 1.64, 0.98, 0.74),
    "F": (0.63, 0.78, 0.85, 0.98, 0.67, 0.83, 1.18, 0.65),
    "TH": (0.96, 0.91, 1.00, 1.00, 0.89, 1.39, 0.63, 1.28),
    "S": (0.88, 0.93, 1.01, 1.07, 1.28, 0.72, 0.96, 0.93),
    "IY": (0.70, 0.93, 0.96, 0.98, 0.60, 1.38, 1.09, 0.92),
    "IH": (0.69, 0.97, 0.96, 1.00, 0.73, 0.89, 0.96, 0.89),
    "EH": (0.74, 0.77, 0.99, 0.99, 0.65, 1.26, 0.41, 1.32),
    "AE": (0.63, 0.96, 0.96, 1.03, 0.84, 1.42, 1.25, 0.73),
    "ER": (0.77, 0.61, 0.95, 0.98, 0.87, 0.78, 0.59, 0.95),
    "AH": (0.63, 0.92, 0.97, 0.95, 0.61, 0.96, 0.68, 1.19),
    "AY": (0.60, 0.77, 0.90, 0.98, 0.60, 0.37, 1.28, 1.00),
    "EY": (0.68, 0.81, 1.03, 1.05, 1.40, 1.09, 0.88, 0.78),
    "OW": (0.60, 0.94, 1.00, 1.01, 0.96, 1.36, 1.49, 1.13),
    "W": (1.02, 1.51, 1.05, 1.00, 1.26, 1.35, 1.12, 0.93),
    "L": (0.65, 0.90, 0.92, 0.97, 0.36, 0.31, 0.76, 0.35),
    "R": (0.71, 0.83, 0.82, 0.96, 1.25, 2.09, 0.99, 0.78),
}


def _style(name: str) -> Style:
    ratios = np.divide(_IY[name], _IY["neutral"]).tolist()
    return replace(
        _PROSODY[name],
        formants=tuple(ratios[:4]),
        bandwidths=tuple(ratios[4:]),
        factors=_ANGRY if name == "angry" else {},
        rising=name == "question",
        tilt=-3 if name == "soft" else 0,  # the report gives no figure for its "almost sinusoidal" pulses
    )


STYLES = {name: _style(name) for name in _PROSODY}
