"""Every tuned number of judging, as one frozen value. Pitch is in semitones, and a frame is 20 ms.

Raise SCORE_VERSION whenever the same singing would get another score. docs/score-method.md has a glossary.
"""

from dataclasses import dataclass

SCORE_VERSION = 3
#: Some inputs, and the outputs at them, for np.interp.
Ramp = tuple[tuple[float, ...], tuple[float, ...]]


@dataclass(frozen=True, eq=False)  # compared by identity, which makes it a cheap key for a cache
class Rule:
    # Which frames are sung

    sung_above: float = 0.5  # the pitch model's own even odds
    plainly_backed: float = 0.85  # the pitch model's odds of a backing; a lone voice can raise them part of the way
    least_sung_s: float = 2.0  # fewer than about four notes say nothing
    least_sung_a_note_s: float = 0.2  # unless the tune has no more
    stray_share: float = 0.08  # of a backing's length may be an instrument that passed for a voice
    stray_s: float = 5.0  # but no more than this
    plainly_sung: float = 0.9  # odds that singers pass for over half their time, and instruments seldom
    plain_share: float = 0.15  # over a band, less than this above those odds is an instrument
    talk_above: float = 0.5  # the pitch model's odds of talk
    talk_frames: int = 51  # averaged over the second that it takes to tell speech from a quick lyric
    longest_recital_s: float = 15  # less singing than this is asked, as a whole, whether it is slow speech
    talk_weights: tuple[float, ...] = (19.83, 0.7, -5.31, -16.09, -4.46)  # log odds of that, from `make fit-talk`

    # Notes

    vibrato_frames: int = 9  # one cycle
    same_note: float = 0.55  # just over half the smallest step
    shortest_note_frames: int = 5  # a semiquaver at 150 beats a minute
    fastest_note_slide: float = 4.5  # a second; anything faster is on its way to a note
    half_weight_slide: float = 7.5  # a second: a frame that moves so fast counts as half held
    glide_frames: int = 6  # either way, to find a slow glide: long enough for a siren, and too short for a scale
    half_weight_glide: float = 2.0  # a second
    fastest_glide: float = 1.2  # a frame; a larger step is a leap
    breath_frames: int = 9  # longer than a consonant

    # Whether there is a backing. Keyness is about 1 for each clear partial in a spectrum.

    quiet_ends_db: float = 35  # under the loudest moment, at either end of a take, is no part of it
    near_singing_frames: int = 100  # sound further from any singing does not say what it was sung over
    accompanied_above: float = 0.6  # the odds of a backing that start a song: 0.1 for a voice, 0.85 over a faint band
    least_keyness: float = 0.3  # drums and noise stay below it
    room_keyness: float = 1.3  # a voice's own reverberation can reach this
    pitched_keyness: float = 0.02  # of partials that last; noise has none, and the faintest training music has more
    least_agreement: Ramp = ((0.8, 0.99), (0.55, 0.2))  # of its partials on a tuning, by the odds of a backing
    between_phrases: float = 0.04  # of the sound has no voice: a tenth or more with a band, and 0.03 in a choir
    as_loud_db: float = 12  # under the singing, for that sound to count
    most_sameness: Ramp = ((0.85, 0.95), (0.86, 1))  # of its spectra, by the same

    # Its key

    full_evidence_keyness: float = 0.8  # a step with less has less say
    drowned_db: Ramp = ((14, 24), (0, 1))  # the voice over the backing, as the harmony model takes over from the key's
    most_key_doubt: float = 7.0  # nats: one strange chord may not outvote a whole verse
    key_change_cost: float = 32.0  # nats; twice that to a neighbouring signature, between which the model wavers
    key_lift_costs: tuple[float, float] = (12.0, 20.0)  # by a semitone or a tone, as hosts and last choruses move
    warm_up_steps: int = 19  # two lifts the same way within these are a warm-up, too quick for the key model
    warm_up_say: tuple[float, float] = (0.1, 12.0)  # there: what is left of its say, and nats for a tonic chord
    unsure_key: float = 0.4  # below this confidence, half of the signatures are wrong
    contradicting_share: float = 0.1  # a fixed key is contradicted if this much more of the backing is outside it

    # Its chords. The ramps are of the harmony model's odds.

    called_for: Ramp = ((0.2, 0.45), (0, 1))  # an accidental in the chord is right
    plainly_sounding: Ramp = ((0.25, 0.5), (0, 1))  # more is asked before the scale note that it replaces is wrong
    shown_right: float = 0.25  # a note this surely right gets no cross
    blues_home: float = 0.15  # of the time on the tonic's seventh; twelve bars give 0.58
    blues_fourth: float = 0.02  # and on the fourth's; they give 0.25
    plainly_blues_home: float = 0.3  # to overrule the key that was heard; few other songs stay so long on a dominant
    bare_thirds: float = 0.3  # a third this faint beside the root and fifth is left to the singer
    passing_frames: int = 30  # a chromatic note may pass for as long as a crotchet at 100
    leaning_frames: int = 18  # one that is reached by a leap must be quicker, or it is a right note found late
    passing_gap_frames: int = 14  # before the note that it leads to: a consonant, and the slide
    passing_within: Ramp = ((0.2, 0.4), (1, 0))  # of a semitone, to be meant

    # The singer's skill, and its points

    worth_of_spread: Ramp = ((0.12, 0.2, 0.3, 0.45, 0.7), (1, 0.96, 0.83, 0.57, 0.27))  # the skill with no guesses
    misheard: tuple[float, float] = (0.12, 0.04)  # of notes land anywhere by the tracker's fault: over a band; alone
    usual_note_s: float = 0.4  # a note so long weighs 1; any more weight, and some scale fits any few notes
    most_note_weight: float = 1.5
    prior: Ramp = ((0, 0.1, 0.25, 0.55, 0.8, 1), (3, 2, 1, 4, 2, 2))  # how common each skill is: lost, or fair
    #: With no backing, random notes pass for fair, so few singers are believed to be that.
    prior_alone: Ramp = ((0, 0.15, 0.3, 0.6, 0.8, 1), (5, 2, 0.2, 0.5, 4, 24))
    points: Ramp = ((0, 0.1, 0.33, 0.5, 0.62, 0.88, 0.97), (0, 12, 51, 74, 84, 93, 100))  # for each skill
    range_shares: tuple[float, float] = (0.2, 0.8)  # of the belief; whole takes then fall inside four times in five
    unsure_under_s: float = 12  # with less singing alone, a score in the lowest band is given only if all its range is

    # What multiplies the points

    steadiness: Ramp = ((0.45, 0.57), (0.3, 1.0))  # the share that is held, from sirens to the loosest real singers
    one_note: Ramp = ((0.08, 0.28), (0.06, 1.0))  # the share sung away from the commonest note
    two_notes: Ramp = ((0.07, 0.17), (0.45, 1.0))  # and away from the commonest two
    two_notes_for_s: Ramp = ((6, 10), (0, 1))  # a classroom's so-mi is over by then
    part_of_the_song: Ramp = ((0.14, 0.24), (0.45, 1.0))  # of the backing's time; half a duet is above the ramp
    part_in_seconds: Ramp = ((10, 25), (0.45, 1.0))  # or a whole verse, however long the song

    # A voice alone

    scale_odds: tuple[float, ...] = (0.85, 0.1, 0.05)  # major or minor; minor with a leading note; with quarter-tones
    drift_a_note: float = 0.025  # the standard deviation of the scale's drift
    lift_odds: tuple[float, float] = (0.001, 0.04)  # that it moves by a semitone: between notes, and at a breath
    starts_within: float = 0.65  # of a teacher's key: past half a semitone, but not a whole one

    # Following a tune, set with `exams` in view.
    # Costs are in semitones of error on one whole note.

    dip_frames: int = 5  # a consonant between two notes of one pitch
    dip_db: float = 2.5
    step_frames: int = 5  # a learner's semitone may be half of one
    least_step: float = 0.33
    swell_frames: int = 8  # a vowel has opened by the first, and nothing so long is a scoop
    long_syllable_frames: int = 20
    #: Log odds that a cut is the start of a note, from `make train-onsets`.
    onset_weights: tuple[float, ...] = (-2.37, 4.68, 0.24, 0.88, 1.3, 0.38, 1.02, 1.52, 0.09)
    whole_note_frames: int = 9  # a shorter sound may be only a scoop, and weighs less
    most_error: float = 1.5  # past this a note is just wrong
    onset_cost: float = 0.4  # for each nat against a cut's being, or not being, the start of a note
    least_onset_odds: float = 0.1  # they were fitted on voices alone, and a backing makes gaps and hides consonants
    skip_cost: float = 2.5  # a note left out, and one held over. With a repeat, more than any wrong note
    held_over_cost: float = 1.5
    unsung_cost: float = 0.5  # for each note after the singer stops
    full_note_s: float = 0.25  # a shorter written note, among longer ones, is an ornament and counts for less
    drift_cost: float = 1.0  # for each third of a semitone
    jump_cost: float = 6.0  # to anywhere in any key, and to the top after a pause
    restart_cost: float = 3.0
    restart_later: float = 0.3  # more for each note that is behind the singer, who starts again early if at all
    going_back: Ramp = ((16, 64), (0, 6.0))  # notes: a singer goes back a phrase, and seldom to the verse before
    pause_frames: int = 20
    lateness: Ramp = ((0.05, 0.35), (0, 1.2))  # seconds from where a steady tempo puts the note
    tempo_notes: int = 15  # either way; that many on time shows that the lengths are true
    on_time_s: float = 0.15
    on_time_share: float = 0.35
    key_fit_slack: float = 0.04  # a tune fits two scales about equally, and so may a backing
    possible_signature: float = 0.01
    passage_start_cost: float = 1.5  # to start a passage later than the top
    passage_jump_cost: float = 12.0  # or any singing could be pieced together from scraps of the tune
    shortest_passage: int = 5  # notes; any tune holds any one or two
    verse_begun: float = 0.25  # of its notes; and for a verse to have been sung
    verse_sung: float = 0.7
    doubtful_above: float = 0.2  # the odds of a voice; a piano alone gets 0.002
    much_doubt: float = 0.05  # of the singing; a learner alone has less
    two_voices_share: float = 0.15  # of the singing
    other_voice_error: float = 0.6  # what a moment costs before the followed voice starts, or after it ends
    off_pace_cost: float = 0.3  # and for each note that it is before or behind a steady pace
    other_voice_frames: int = 16  # so near a second voice, a lone pitch far from the tune is that one's

    # The mark against a tune, chosen on `exams`; `make evaluate-tune` cross-validates the first three.

    tune_in_tune: float = 0.4  # full credit, and none
    tune_wrong: float = 1.1
    tune_strictness: float = 2.0  # the power of the mean credit: one wrong note in ten costs more than a tenth
    drift_notes: int = 5  # either way, and the most, in semitones, with no backing to hold the singer
    drift_forgiven: float = 0.4
    rhythm_error: Ramp = ((0.15, 0.6), (1, 0))  # octaves of length: a crotchet for a dotted one is 0.58
    rhythm_slack_s: float = 0.05  # the tracker's own error in an onset, and the fewest gaps that show a tempo
    rhythm_notes: int = 4
    rhythm_share: float = 0.25  # of the mark
    extra_singing: Ramp = ((0.1, 0.5), (1, 0.4))  # the share that is on no written note; ad libs stay under it

    # Words

    in_tune_cents: int = 25
    wrong_from: float = 0.6  # from every right pitch, for a note to be called wrong; past half, as hearing is inexact
    blame_odds: float = 0.9  # and the judge must be so sure of that
    meant_cents: int = 15  # alone, a note so near a semitone outside the scale may be a written accidental
    most_wavering: float = 0.3  # the standard deviation of a note's pitch, past which it has no one pitch to blame
    blamed_frames: int = 10  # a shorter note is never named
    scoop_within: float = 1.3  # nor is one that slides so far into a longer one
    blamed_below: int = 95  # above this score, a note that seems wrong is likelier to have been misjudged
    noticeable_drift_cents: int = 30
    right_shape: float = 0.8  # of the sung rise and fall follows the tune's
    right_step_sizes: tuple[float, float] = (0.75, 1.3)
    worth_saying: float = 0.9  # a factor that takes a tenth of the marks is explained


RULE = Rule()
