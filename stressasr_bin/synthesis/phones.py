"""The report's 35 aircraft words, and how each of their phones sounds in a man's neutral voice."""

from dataclasses import dataclass

_PRONUNCIATIONS = """
    break B R EY K, change CH EY N JH, degree D IH G R IY, destination D EH S T AH N EY SH AH N, east IY S T,
    eight EY T, eighty EY T IY, enter EH N T ER, fifty F IH F T IY, fix F IH K S, freeze F R IY Z, gain G EY N,
    go G OW, hello HH EH L OW, help HH EH L P, histogram HH IH S T AH G R AE M, hot HH AA T, mark M AA R K,
    nav N AE V, no N OW, oh OW, on AA N, out AW T, point P OY N T, six S IH K S, south S AW TH, stand S T AE N D,
    steer S T IH R, strafe S T R EY F, ten T EH N, thirty TH ER T IY, three TH R IY, white W AY T, wide W AY D,
    zero Z IH R OW
"""
LEXICON = {word: tuple(phones) for word, *phones in map(str.split, _PRONUNCIATIONS.split(","))}

# The report's four sound classes, in the order of a style's durations and intensities.
VOWEL, CONSONANT, SEMIVOWEL, DIPHTHONG = range(4)
Four = tuple[float, float, float, float]
_BANDWIDTHS = (70, 110, 170, 250)


@dataclass(frozen=True)
class Part:
    """A steady stretch of a phone. The three sources are RMS amplitudes relative to the level of the phone's class."""

    share: float
    formants: tuple[float, float, float]
    voice: float = 0
    breath: float = 0
    friction: float = 0


@dataclass(frozen=True)
class Phone:
    """`hiss` is the centre and the bandwidth of its friction, in Hz."""

    sound_class: int
    parts: tuple[Part, ...]
    bandwidths: Four = _BANDWIDTHS
    hiss: tuple[float, float] = (2500, 3000)


def _voiced(sound_class: int, *targets: tuple[float, float, float]) -> Phone:
    return Phone(sound_class, tuple(Part(1 / len(targets), target, 1) for target in targets))


def _nasal(f2: float) -> Phone:
    return Phone(CONSONANT, (Part(1, (280, f2, 2500), 2.2),), (100, 300, 350, 400))


def _fricative(f2: float, hiss: tuple[float, float], friction: float, voice: float = 0) -> Phone:
    return Phone(CONSONANT, (Part(1, (300, f2, 2600), voice, 0, friction),), (150, 150, 220, 300), hiss)


def _stop(f2: float, hiss: tuple[float, float], *, voiced: bool) -> Phone:
    locus = (230, f2, 2500)
    voiced_parts = Part(0.75, locus, 0.4), Part(0.25, locus, 0.6, 0, 1.2)
    voiceless_parts = Part(0.5, locus), Part(0.2, locus, 0, 0, 1.5), Part(0.3, (400, f2, 2500), 0, 0.7)
    return Phone(CONSONANT, voiced_parts if voiced else voiceless_parts, (120, 150, 220, 300), hiss)


def _affricate(voice: float) -> Phone:
    locus = (280, 1850, 2700)
    return Phone(CONSONANT, (Part(0.35, locus, voice), Part(0.65, locus, voice, 0, 1.5)), hiss=(2700, 700))


# IY is the report's (table 15). The other targets are round figures typical of American English.
PHONES = {
    "IY": _voiced(VOWEL, (411, 1970, 2607)),
    "IH": _voiced(VOWEL, (460, 1780, 2520)),
    "EH": _voiced(VOWEL, (570, 1650, 2480)),
    "AE": _voiced(VOWEL, (660, 1600, 2430)),
    "AA": _voiced(VOWEL, (720, 1150, 2450)),
    "AH": _voiced(VOWEL, (560, 1350, 2480)),
    "ER": _voiced(VOWEL, (480, 1300, 1700)),
    "EY": _voiced(DIPHTHONG, (520, 1720, 2500), (460, 1850, 2550), (410, 1980, 2600)),
    "AY": _voiced(DIPHTHONG, (700, 1180, 2480), (650, 1400, 2480), (470, 1820, 2540)),
    "AW": _voiced(DIPHTHONG, (700, 1400, 2450), (660, 1170, 2420), (480, 950, 2350)),
    "OW": _voiced(DIPHTHONG, (560, 1100, 2380), (500, 950, 2340), (440, 850, 2300)),
    "OY": _voiced(DIPHTHONG, (530, 880, 2400), (510, 1200, 2420), (420, 1820, 2500)),
    "W": _voiced(SEMIVOWEL, (320, 680, 2200)),
    "L": _voiced(SEMIVOWEL, (360, 1000, 2800)),
    "R": _voiced(SEMIVOWEL, (380, 1100, 1500)),
    "M": _nasal(1000),
    "N": _nasal(1500),
    "F": _fricative(1100, (1800, 3500), 0.4),
    "V": _fricative(1100, (1800, 3500), 0.3, 1),
    "TH": _fricative(1450, (3000, 3000), 0.35),
    "S": _fricative(1550, (4500, 900), 1),
    "Z": _fricative(1550, (4500, 900), 0.7, 0.9),
    "SH": _fricative(1850, (2700, 700), 1.6),
    "HH": Phone(CONSONANT, (Part(1, (550, 1500, 2500), 0, 0.7),), (300, 200, 250, 300)),
    "P": _stop(950, (900, 1500), voiced=False),
    "T": _stop(1700, (3600, 1200), voiced=False),
    "K": _stop(1950, (2000, 400), voiced=False),
    "B": _stop(950, (900, 1500), voiced=True),
    "D": _stop(1700, (3600, 1200), voiced=True),
    "G": _stop(1950, (2000, 400), voiced=True),
    "CH": _affricate(0),
    "JH": _affricate(0.7),
}
F4 = 3368
