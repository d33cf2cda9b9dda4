"""The listener's tuned constants. They travel to the core in each model. Whole numbers count frames of 20 ms."""

from typing import NamedTuple

from stressasr_bin._core.table import within


class Tuning(NamedTuple):
    # What counts as a sound, and how the pieces lie.
    sound: float = 7.0  # dB over the floor; steady noise stays under it, and a word at 0 dB SNR does not
    pause_share: float = 0.55  # a pause lies under this share of the last sound's height in dB, since echoes go on
    lead: int = 15  # before a sound that belong to its piece, as a weak first consonant may
    overlap: int = 25  # before a piece that the encoder hears again
    longest_piece: int = 90  # after which a piece is cut by force
    edge: int = 2  # that are left for the next piece, since the encoder has not heard past them
    forced_edge: int = 10  # the same after a forced cut
    glance_edge: int = 5  # and after one of a waker's short pieces
    quiet_step: int = 5  # of quiet that are given out at a time
    glance: int = 25  # between a waker's pieces while a sound goes on
    watch: int = 4  # and while a phrase is being said
    inside: int = 10  # to wait for the next piece, if this one ended inside a word

    # The scout.
    credit: int = 250  # that the encoder hears unasked
    lull: int = 50  # of quiet, after which it regains one for each
    awake: int = 30  # after a find that the encoder always hears
    busy: int = 100  # and while the listener waits for more of a sentence
    long_sentence: int = 4  # words, from which the encoder hears a sentence out without asking the scout

    # When a sentence is over, and when the search starts again.
    pause_bonus: float = (
        3.0  # log likelihood a frame, since a command needs less help against a pause than against talk
    )
    unheard: int = 6  # of --pause that the search need not have seen, as the encoder's edge and the cut take them
    goes_on: int = 30  # of pause after which a command that could go on is taken to be over
    unfinished: int = 75  # of pause after which half a command is given up
    last_word: int = 25  # after half a command in which its end is looked for, before it is given up
    trail: int = 15  # after a command that tell whether a sound there is speech
    polite_trail: int = 45  # the same where that speech may be polite words, which must be heard to their end
    woken: int = 3  # after a wake phrase that show that it has ended
    undecided: int = 100  # for which a command that could go on waits, if words follow it closely
    wordless: int = 600  # that the search may hold with no word in them
    kept: int = 300  # that it keeps at most when it starts again

    # Judging.
    margin: int = 15  # on each side of a command in which its words may yet prove to lie
    wide: int = 70  # on each side of a doubtful command in which it is judged once more
    clear_end: float = 3.0  # log odds that nothing follows a command, from which it need not wait to hear what does
    hopeless: float = -6.0  # log odds under which a hypothesis is not read. In talk nearly all are, and reading is dear
    worth_widening: float = -3.0  # the same for the second, wider try
    no_rival: float = 100.0  # log likelihood by which a hypothesis leads, at most, and when the grammar has no other
    rival_beam: float = 50.0  # log likelihood by which a rival may trail, and still be weighed
    speech_cost: float = 12.0  # log likelihood a frame for speech in a pause. If cheap, it would hide a wrong word
    read_beside: int = 22  # on each side of the words that the reader hears
    most_reading_lead: float = 10.0  # log probability by which one reading leads another
    least_token: float = -20.0  # log probability

    # The evidence. The verifier's networks were fitted with these.
    sure_voice: float = 2.0  # log odds of being a voice that more than four in five short commands reach
    worst_phone: float = -12.0  # log probability
    most_lead: float = 15.0  # log likelihood a frame; it also stands for the lead when the model has no other word
    level_range: float = 50.0  # dB under the command's loudest frame, below which all is silence
    bystander: float = -25.0  # dB against the command, under which other talk is a bystander's
    own_voice: float = -8.0  # and over which it is the speaker's own

    # Naming the cause.
    inhuman: float = 3.0  # log odds by which a sound falls short of being surely a voice
    unspoken: float = 0.45  # a word is missing if it has under this share of its usual length, or of frames of talk
    unlike: float = -6.0  # log odds of a word that is nothing like what was said
    too_close: float = 1.5  # log odds within which two sentences are too close to call

    # Which commands are given.
    sure: float = 0.35  # the confidence from which a command ends the search. It is fixed, so a threshold only filters
    nearby: float = 1.0  # seconds. Of doubtful commands so near each other or a sure one, only the best is given
    longest_wait: float = 3.0  # seconds for which a doubtful command is held while other words keep coming
    forgetting: float = 0.05  # dB a second. Without it, a shout as the first command would leave the listener deaf
    # A voice that was talking behind a command often goes on after it. Nobody drops their own voice so far so soon.
    behind: float = 15.0  # dB under the command
    behind_seconds: float = 1.0  # from its end


TUNING = Tuning()
ARRAYS = within("tuning", TUNING._asdict())
