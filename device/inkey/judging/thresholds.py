"""Every tuned number of judging, with why it has its value. Pitch is in semitones, and a frame is 20 ms.

A pair of pairs is a ramp, for np.interp. Raise SCORE_VERSION whenever the same singing would get another score.
"""

SCORE_VERSION = 2

# What was sung

SUNG_ABOVE = 0.5  # the model's own even odds
SURELY_SUNG = ((0.5, 0.8), (0.25, 1))  # a frame's weight: what may well be the band should not decide a mark
POSSIBLY_SUNG, ALL_SUNG = 0.05, 0.4  # what counts as one unbroken sound, and its mean odds
PLAINLY_BACKED = 0.85  # the belief in a backing; a voice that is taken for an instrument raises it part of the way
LONE_SOUND = 0.45  # the same, over a sound whose first vowel was heard as nothing but an instrument
EDGE_FRAMES = 13  # at a sound's ends, doubt is about where it starts and stops
LEAST_SUNG_S, LEAST_SUNG_A_NOTE_S = 2.0, 0.2  # fewer than about four notes say nothing, unless the tune has no more
STRAY_SHARE, STRAY_S = 0.08, 5.0  # of a backing, up to so long, may be an instrument that passed for a voice
PLAINLY_SUNG, PLAIN_SHARE = (
    0.9,
    0.15,
)  # odds that validation singers pass for over half their time, and instruments seldom
TALK_ABOVE, TALK_FRAMES = 0.5, 51  # even odds, over the second that it takes to tell speech from a quick lyric
VIBRATO_CYCLE_FRAMES, VIBRATO_HALF_CYCLES = 9, (-5, -4, 4, 5)  # singers' vibrato is 4 to 7 Hz
VIBRATO_FRAMES, VIBRATO_REGULARITY = 21, ((0.1, 0.4), (0, 1))  # over two cycles; noise stays under the ramp
SAME_NOTE = 0.55  # just over half the smallest step
SHORTEST_NOTE_FRAMES = 5  # a semiquaver at 150 beats a minute
FASTEST_NOTE_SLIDE = 4.5  # a second; anything faster is on its way to a note
HALF_WEIGHT_SLIDE = 7.5  # a second: a scoop
GLIDE_FRAMES, HALF_WEIGHT_GLIDE = 6, 2.0  # slow enough to catch a siren, and short enough to spare a scale
BREATH_FRAMES = 9  # longer than a consonant

# The backing's key

FULL_EVIDENCE_KEYNESS = 0.8  # about one clear partial in each spectrum
LEAST_KEYNESS = 0.3  # drums and noise stay below it
MAINS_CENTS = 15  # hum at 50 or 60 Hz is 35 or 49 cents from any note, and a held chord seldom is
HUM_MOVES = 0.45  # the share of it that seems to, as a voice covers and uncovers its partials
PITCHED_KEYNESS = 0.02  # of partials that last; noise has none, and the faintest training music has more
QUIET_ENDS_DB = 35  # under the loudest moment
NEAR_SINGING_FRAMES = 100  # sound further from any singing does not say what it was sung over
ACCOMPANIED_ABOVE, ALONE_BELOW = 0.6, 0.5  # the belief in a backing: near 0.1 for a voice alone, 0.85 over a faint one
ROOM_KEYNESS = 1.3  # a voice's own reverberation can reach this
DROWNED_DB = ((14, 24), (0, 1))  # the voice over the backing, as the harmony model takes over from the key model
KEY_LAG_STEPS = 2  # the key model hears the last eight steps, so its opinion of a change comes this late
MOST_KEY_DOUBT = 7.0  # nats: one strange chord may not outvote a whole verse
KEY_CHANGE_COST = 32.0  # nats, from validation songs; twice that to a neighbour, since the model wavers between them
KEY_LIFT_COSTS = {1: 12.0, 2: 20.0}  # up or down by these semitones, as hosts, last choruses and warm-ups do
SHORTEST_KEY_STEPS = 3  # at either end of a take, where a change has to be paid for only once
SHORTEST_STAY_STEPS, SHORTEST_VISIT_STEPS = 2, 7  # a warm-up's quickest turn, and two slow bars of one chord
CLASH_NATS, CLASH_ALLOWANCE = 40.0, 0.25  # for a step's share of sound outside a scale, past what one accidental gives
AFTER_A_LIFT = (9, 0.1)  # the steps for which the models still hear both keys, and what is left of their say
TRIAD_NATS = 3.0  # settles between the scales that hold the same chord
KEY_EDGE_SPECTRA = 10  # how far the notes may move a change that the model placed
UNSURE_KEY = 0.4  # below it, half of the signatures are wrong
CONTRADICTING_FIFTHS, CONTRADICTING_SHARE = 2, 0.1  # a fixed key this far off, with this much more outside its scale

# The backing's harmony

MODE_SPECTRA, IN_THE_MODE = 33, ((0.05, 0.2), (0, 1))  # over eight seconds, against twice the note that it replaces
CALLED_FOR = (
    (0.2, 0.45),
    (0, 1),
)  # the harmony model's odds; a right note marked wrong does more harm than the reverse
PLAINLY_SOUNDING = ((0.25, 0.5), (0, 1))  # so more is asked before a scale note is called a mistake
UNSETTLED_SPECTRA = 4  # the last chord may be cut off, and is too doubtful to call a scale note a mistake
FRAMED = ((0.6, 0.9), (0, 1))  # and most before a note is inferred from the two around it
RUB = 0.7  # lost by a scale note a semitone from a chromatic chord tone that does not replace it
SHOWN_RIGHT = 0.25  # a note gets the benefit of the doubt in its verdict, and so a rub is never a cross
BLUES_HOME, BLUES_FOURTH = 0.15, 0.02  # shares of the time; twelve bars give 0.58 and 0.25, and a passing seventh less
PLAINLY_BLUES_HOME = 0.3  # to overrule the key that was heard; few other songs spend so long on a dominant
BARE_THIRDS = 0.3  # against the root and fifth
PASSING_FRAMES, PASSING_WITHIN = 30, ((0.2, 0.4), (1, 0))  # a crotchet at 100, near enough a semitone to be meant
PRECISE_NOTES, PRECISE_WITHIN = 15, ((0.12, 0.2), (1, 0))  # the mean distance from a semitone; guessing gives 0.25
LEANING_FRAMES = 18  # one that is reached by a leap must be quicker, or it is a right note found late
PASSING_GAP_FRAMES = 14  # a consonant, and the slide between the notes

# A voice alone

DRIFT_WIDTH_S, PULL_TO_OVERALL = 5.0, 0.1  # tuning drifts over phrases, not notes
STARTS_WITHIN_CENTS = 65  # of a teacher's key: past half a semitone, but not a whole one
KEY_SHARPNESS = 1.1  # of the confidence, for each note's credit
LUCK_OF_CHOICE, MOST_LUCK = 1.55, 0.75  # over the root of the notes: what the best key and tuning add to random ones
EXERCISE_NOTES = range(3, 25)  # in a phrase: from do-mi-do to a scale and a half
EXERCISE_STEPS = (1, -1, 2, -2)
EXERCISE_MATCH = ((0.35, 0.9), (1, -1.5))  # a note against its twin a phrase before
EXERCISE_SLIP, EXERCISE_ENTRY = 1.5, 3.0  # for a note added or lost, and for starting: three notes match by chance
EXERCISE_RISE, EXERCISE_LOYALTY = 2.5, 0.15  # in notes' credit: more than a wrong note saves, and enough to break ties
EXERCISE_SHARE, EXERCISE_GAIN = 0.4, 0.08  # of notes that repeat, and the credit that following them must add

# The mark. The first three were chosen on `rated`; `make evaluate-score` cross-validates them.

IN_TUNE_WITHIN, WRONG_BEYOND = 0.1, 1.0
JARRING_COST = 0.5  # listeners mind a plainly wrong note more than its length
JARRING = (0.65, 0.9)  # from where a note is plainly nearer a wrong one
POINTS = ((-0.47, 0.0, 0.45, 0.92), (0, 16, 80, 100))  # a semitone off, chance, a good amateur, and a corrector
STEADINESS = ((0.38, 0.58), (0.3, 1.0))  # the share that is held, from talk and sirens to the loosest real singers
ONE_NOTE = ((0.08, 0.28), (0.06, 1.0))  # credit earned away from the commonest note; real songs are above the ramp
TWO_NOTES = ((0.07, 0.17), (0.45, 1.0))  # and away from the commonest two
TWO_NOTES_FOR_S = ((6, 10), (0, 1))  # a classroom's sol-mi is over by then
PART_OF_THE_SONG = ((0.14, 0.24), (0.45, 1.0))  # of the backing's time; half a duet with a long break is above the ramp
PART_IN_SECONDS = ((10, 25), (0.45, 1.0))  # or a whole verse, however long the song

# Following a tune, set with `exams` in view. Costs are in semitones of error on one whole note.

DIP_FRAMES, DIP_DB = 5, 2.5  # a consonant between two notes of one pitch
STEP_FRAMES, LEAST_STEP = 5, 0.33  # a learner's semitone may be half of one
SWELL_FRAMES, LONG_SYLLABLE_FRAMES = 8, 20  # a vowel has opened by the first, and nothing so long is a scoop
#: Log odds that a cut is the start of a note, from `make train-onsets`.
ONSET_WEIGHTS = {
    "within a breath": -2.38,
    "after a gap": 4.48,
    "dB of swell": 0.26,
    "step": 0.72,
    "swerve": 1.25,
    "brevity": 0.54,
    "brevity before": 0.71,
    "length beside the singer's notes": 1.34,
    "dB under the singer's level": 0.11,
}
WHOLE_NOTE_FRAMES = 9  # a shorter sound may be only a scoop, and weighs less
MOST_ERROR = 1.5  # past this a note is just wrong
ONSET_COST = 0.4  # for each nat against a cut's being, or not being, the start of a note
LEAST_ONSET_ODDS = 0.1  # the odds were fitted on voices alone, and a backing makes gaps and hides consonants
SKIP_COST, HELD_OVER_COST = 2.5, 1.5  # a note left out, and one held over. With a repeat, more than any wrong note
UNSUNG_COST = 0.5  # for each note after the singer stops
FULL_NOTE_S = 0.25  # a written note that is shorter, in a tune of longer ones, is an ornament and counts for less
DRIFT_COST = 1.0  # for each third of a semitone
JUMP_COST, RESTART_COST = 6.0, 3.0  # to anywhere in any key, and to the top after a pause
RESTART_LATER = 0.3  # more for each note that is behind the singer, who starts again early if at all
GOING_BACK = ((16, 64), (0, 6.0))  # notes: a singer goes back a phrase, and seldom to the verse before
PAUSE_FRAMES = 20
LATENESS = ((0.05, 0.35), (0, 1.2))  # seconds from where a steady tempo puts the note
TEMPO_NOTES, ON_TIME_S, ON_TIME_SHARE = 15, 0.15, 0.35  # either way; that many on time shows that the lengths are true
KEY_FIT_SLACK, POSSIBLE_SIGNATURE = 0.04, 0.01  # a tune fits two scales about equally, and so may a backing

# The mark against a tune, chosen on `exams`; `make evaluate-tune` cross-validates the first three.

TUNE_IN_TUNE, TUNE_WRONG = 0.4, 1.1  # full credit, and none
TUNE_STRICTNESS = 2.0  # the power of the mean credit: a teacher minds one wrong note in ten by more than a tenth
WRONG_NOTE_CENTS = 50  # nearer another note than its own
DRIFT_NOTES, DRIFT_FORGIVEN = 5, 0.4  # either way, and the most, in semitones, with no backing to hold the singer
RHYTHM_ERROR = ((0.15, 0.6), (1, 0))  # octaves of length: a crotchet for a dotted one is 0.58
RHYTHM_SLACK_S, RHYTHM_NOTES = 0.05, 4  # the tracker's own error in an onset, and the fewest gaps that show a tempo
RHYTHM_SHARE = 0.25  # of the mark
EXTRA_SINGING = ((0.1, 0.5), (1, 0.4))  # the share that belongs to no written note; ad libs stay under the ramp

# The words

BANDS = (40, 75, 90)  # docs/score.md has the same
IN_TUNE_CENTS = 25
PHRASE_NOTES, LONGEST_PHRASE_NOTES = 4, 16  # enough to practise, and few enough to find
RANGE_NOTE_FRAMES, RANGE_STRAY = 8, 7  # shorter or further notes are slips of the tracker
NOTICEABLE_CENTS, NOTICEABLE_DRIFT_CENTS = 10, 30
WORTH_SAYING = 0.9  # a factor that takes a tenth of the marks is explained

# Live

OPEN_S, CONTEXT_S = 30, 12  # singing keeps its marks after the first; the second is enough to hold a key
