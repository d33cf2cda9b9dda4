"""When a sentence is over, and when the search starts again. All counts are in frames of 20 ms."""

from enum import Enum, auto
from typing import NamedTuple

UNHEARD = 6  # frames of --pause that the search need not have seen, as the encoder's edge and the cut take them
GOES_ON = 30  # frames of pause after which a command that could go on is taken to be over
UNFINISHED = 75  # frames of pause after which half a command is given up
MOST_HELD = 1500  # frames in the longest command
TRAIL = 15  # frames after a command that tell whether a sound there is speech
_WOKEN = 3  # frames after a wake phrase that show that it has ended
_UNDECIDED = 100  # frames for which a command that could go on waits, if words follow it closely
_WORDLESS = 600  # frames that the search may hold with no word in them


class State(Enum):
    """Of a sentence in the search."""

    HALF_SAID = auto()  # the grammar needs more words
    PAUSING = auto()  # it is whole, and --pause has not yet passed
    MAY_GO_ON = auto()  # it is whole, but the grammar allows more, as "one" may become "one two"
    CONTESTED = auto()  # the words after it look like another sentence, and may yet prove to be its own
    TRAILED = auto()  # the verifier hears a sound begin just after it, and needs more of that to know if it is speech
    GIVEN_UP = auto()  # the rest never came. It is still judged, since noise may have covered its last word
    OVER = auto()


class Sentence(NamedTuple):
    is_whole: bool
    goes_on: bool  # the grammar allows more words
    gap: int | None  # frames from its end to the next word, if one has come
    age: int  # frames since its end


def shortest_pause(pause: int) -> int:
    return max(pause - UNHEARD, 1)


def wake_phrase_is_over(sentence: Sentence) -> bool:
    """The command may follow in the same breath, so no pause is waited for."""
    return sentence.is_whole and not sentence.goes_on and sentence.age >= _WOKEN


def state_of(sentence: Sentence, quiet: int, pause: int, held: int, ended: bool) -> State:
    """`quiet` is the frames since the search's last word, `pause` is --pause, and `held` is all the search's frames."""
    if not sentence.is_whole:
        return State.GIVEN_UP if ended or quiet >= UNFINISHED else State.HALF_SAID
    if ended or held >= MOST_HELD:
        return State.OVER
    if sentence.gap is None and sentence.goes_on:
        return State.MAY_GO_ON if quiet < max(GOES_ON, pause) else State.OVER
    if sentence.gap is None:
        return State.PAUSING if quiet < shortest_pause(pause) else State.OVER
    is_close = sentence.gap < GOES_ON and quiet < GOES_ON and sentence.age < _UNDECIDED
    return State.CONTESTED if sentence.goes_on and is_close else State.OVER


class Restart(Enum):
    """Why the search forgets what it holds."""

    COMMAND = auto()  # it has given a sure command, and starts again from the end of that
    SILENCE = auto()  # the sound has stopped, and it keeps nothing
    STALE = auto()  # its words lie far back, or it is full, and it keeps only what follows them
    WORDLESS = auto()  # long talk or noise has had no word in it, and it keeps only the latest part


def restart_for(is_sure: bool, has_words: bool, quiet: int, held: int, is_silent: bool) -> Restart | None:
    if is_sure:
        return Restart.COMMAND
    if held >= MOST_HELD or (quiet >= UNFINISHED and (has_words or is_silent)):
        return Restart.SILENCE if is_silent else Restart.STALE
    return Restart.WORDLESS if held >= _WORDLESS and not has_words else None
