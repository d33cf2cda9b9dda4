/* The listener's tuned constants. Try a change on the development streams of egs/cab. Odds are log odds. */
#ifndef SSR_TUNING_H
#define SSR_TUNING_H

/* clang-format off */

/* ---- What counts as a sound, and where it is cut into pieces ---- */
#define SOUND_DB 7.0            /* over the floor. Steady noise stays under it, and a word at 0 dB SNR does not */
#define PAUSE_SHARE 0.55        /* of a sound's height in dB. A pause lies under it, since echoes go on */
#define FALL_DB 7.5             /* under the loudest moment, where a command may have ended though sound goes on */
#define FALL_FRAMES 18          /* after that moment, which hold a word's weak end and a part of its pause */
#define LEAD_FRAMES 15          /* before a sound that belong to its piece, as a weak first consonant may */
#define OVERLAP_FRAMES 25       /* before a piece that the encoder hears again */
#define PIECE_FRAMES 90         /* after which a piece is cut by force */
#define WAKER_PIECE_FRAMES 25   /* the same for wake phrases, which wait for no pause */
#define EDGE_FRAMES 2           /* that are left for the next piece, since the encoder has not heard past them */
#define FORCED_EDGE_FRAMES 5    /* the same after a forced cut */
#define STEP_FRAMES 5           /* of quiet that are given out at a time, and between a waker's pieces in a phrase */
#define POLL_FRAMES 16          /* between pieces while a sentence is under way */
#define CREDIT_FRAMES 250       /* of sound with no command that the encoder hears without asking the scout */

/* ---- When a sentence is over ---- */
#define PAUSE_BONUS 3.0         /* log likelihood a frame. A command needs less help against a pause than against talk */
#define UNHEARD_FRAMES 6        /* of --pause that the search need not have seen, as the edge and the cut take them */
#define TRAIL_FRAMES 8          /* more that tell whether a sound in the pause is speech. They reach the deadline */
#define GOES_ON_FRAMES 30       /* of pause that end a sentence which the grammar lets go on */
#define LONG_SENTENCE_WORDS 6   /* from which any sentence gets that pause, as its speaker may only be drawing breath */
#define UNFINISHED_FRAMES 75    /* with no word, after which nothing is under way and half a sentence is given up */
#define WOKEN_FRAMES 3          /* after a wake phrase that show that it has ended */
#define JOINED_FRAMES 150       /* after a command within which a joiner, such as "and", may begin the next */
#define MORE_ODDS (-2.0)        /* that the speech after a command is more of it, from which the decision is put off */

/* ---- The background, and the speaker's own voice ---- */
#define BACKGROUND_FRAMES 150   /* before a sentence that show what was there anyway */
#define BACKGROUND_PERCENTILE 97.0 /* of their loudness, which stands for how loud that sound gets */
#define BACKGROUND_MARGIN_DB 2.0   /* by which it may yet get louder */
#define APART_DB 6.0            /* by which a command must stand out from that sound, for the two to be told apart */
#define QUIET_DB 35.0           /* from which that sound is too faint to bear on the command's odds */
#define RUN_DB (-12.5)          /* against the command, over which speech that is no background is the speaker's own */
#define RUN_SHARE 0.35          /* of the way down to the floor, if that is less far, as it is in a loud crowd */
#define RUN_FRAMES 4            /* of such speech in a command's pause, which make it a part of a longer run */

/* ---- Urgent commands ---- */
#define GLANCE_FRAMES 13        /* between two looks at the stream. With the edge, that bounds the delay */
#define GLANCED_FRAMES 42       /* that the encoder hears in each */
#define ALERT_FRAMES 5          /* between two looks while such a command may be ending */
#define SETTLED_FRAMES 7        /* after its end, with which it is judged for the last time */
#define TIGHT_FRAMES 4          /* on each side of it that the reader hears, which leaves out the words round it */

/* ---- Judging ---- */
#define MARGIN_FRAMES 15        /* on each side of a sentence in which its words may lie, and which the reader hears */
#define WIDE_FRAMES 70          /* on each side of a doubtful sentence in which it is judged once more */
#define CLEAR_ODDS 3.0          /* that nothing follows a command, from which it need not wait to hear what does */
#define HOPELESS_ODDS (-4.5)    /* under which a sentence gets no second look and no reading, which are dear */
#define WIDENING_ODDS (-3.0)    /* the same for the reading of the wider try */
#define SURE_CONFIDENCE 0.35    /* from which speech counts as a command's. It is fixed, so a threshold only filters */
#define NO_RIVAL_LEAD 100.0     /* log likelihood by which a sentence leads at most, and when there is no other */
#define RIVAL_BEAM 50.0         /* log likelihood by which a rival may trail, and still be weighed */
#define SPEECH_COST 12.0        /* log likelihood a frame for speech in a pause. If cheap, it would hide a wrong word */

/* ---- The evidence. The verifier's networks were fitted with these ---- */
#define MOST_READING_LEAD 10.0  /* log probability by which one reading leads another */
#define LEAST_TOKEN (-20.0)     /* log probability */
#define SURE_VOICE_ODDS 2.0     /* of being a voice, which more than four in five short commands reach */
#define WORST_PHONE (-12.0)     /* log probability */
#define MOST_STATE_LEAD 15.0    /* log likelihood a frame. It also stands for the lead when there is no other word */
#define EFFORT_DB 10.0          /* under the command's loudest frame, within which frames tell its effort */
#define LEVEL_RANGE_DB 50.0     /* under the command's loudest frame, below which all is silence */
#define BYSTANDER_DB (-25.0)    /* against the command, under which other talk is a bystander's */
#define OWN_VOICE_DB (-8.0)     /* and over which it is the speaker's own */

/* ---- Naming the cause of a rejection ---- */
#define INHUMAN_ODDS 3.0        /* by which a sound falls short of being surely a voice */
#define UNSPOKEN_SHARE 0.45     /* of its usual length, or of frames of talk, under which a word is missing */
#define TOO_CLOSE_ODDS 1.5      /* within which two sentences are too close to call */

/* ---- Faint voices ---- */
#define FORGETTING_DB 0.05      /* a second. Without it, a shout as the first command would leave the listener deaf */
#define BEHIND_DB 15.0          /* under a command. Nobody drops their own voice so far, */
#define BEHIND_SECONDS 1.0      /* so soon after its end */

/* clang-format on */
#endif
