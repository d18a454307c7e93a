"""Compare the rule with that of another commit, or with itself less one mechanism."""

import json
from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

from evaluate.common.tables import arguments, table
from evaluate.judge.compare import differences, figure, verdicts_at
from evaluate.judge.hearing import heard_takes
from evaluate.judge.verdicts import verdict
from inkey.errors import InkeyError
from inkey.judging.rule import RULE, Rule
from train import run_command

#: The numbers that switch each mechanism off.
_ALWAYS_1 = ((0, 1), (1, 1))
ABLATIONS: dict[str, dict[str, Any]] = {
    "a recital is talk": {"longest_recital_s": 0},
    "a backing agrees on a tuning": {"least_agreement": ((0, 1), (0, 0))},
    "a backing plays between phrases": {"between_phrases": -1},
    "a backing changes": {"most_sameness": _ALWAYS_1},
    "a replaced note is wrong": {"plainly_sounding": ((0, 1), (0, 0))},
    "leaps are no slide": {"fastest_glide": 99},
    "the harmony model names a drowned key": {"drowned_db": ((0, 1), (0, 0))},
    "a lift costs less": {"key_lift_costs": (RULE.key_change_cost,) * 2},
    "a warm-up's key follows its chords": {"warm_up_say": (1, 0)},
    "the chord's accidentals are right": {"called_for": ((0, 1), (0, 0))},
    "blue notes": {"blues_home": 1, "bare_thirds": 0},
    "passing notes": {"passing_frames": 0, "leaning_frames": 0},
    "long notes weigh more": {"usual_note_s": 0.01, "most_note_weight": 1},
    "the priors": {"prior": _ALWAYS_1, "prior_alone": _ALWAYS_1},
    "sliding costs": {"steadiness": _ALWAYS_1},
    "one or two notes cost": {"one_note": _ALWAYS_1, "two_notes": _ALWAYS_1},
    "drift": {"drift_a_note": 0},
    "a lift at a breath": {"lift_odds": (0, 0)},
    "other scales": {"scale_odds": (1, 0, 0)},
}


def _rule_with(settings: list[str]) -> Rule:
    wanted = dict(setting.partition("=")[::2] for setting in settings)
    if unknown := wanted.keys() - {field.name for field in fields(Rule)}:
        raise InkeyError(f"the rule has no number {min(unknown)!r}; see device/inkey/judging/rule.py")
    try:
        return replace(RULE, **{name: _frozen(json.loads(value)) for name, value in wanted.items()})
    except ValueError:
        raise InkeyError("a value is not JSON; write it like --set passing_frames=20") from None


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _ablations(takes: list[dict[str, Any]], rule: Rule, names: list[str]) -> Iterator[tuple[str, str, str]]:
    whole = [verdict(take, rule=rule) for take in takes]
    for name in names or ABLATIONS:
        rows = list(differences(whole, [verdict(take, rule=replace(rule, **ABLATIONS[name])) for take in takes]))
        worse, better = (
            "; ".join(f"{row.name} {figure(row.before)} to {figure(row.after)}" for row in rows if row.outcome == way)
            for way in ("worse", "better")
        )
        yield name, worse, better


def main() -> None:
    parser = arguments(__doc__)
    parser.set_defaults(split="validation")
    parser.add_argument("--base", default="HEAD", help="the commit to compare with")
    parser.add_argument("--set", nargs="+", default=[], metavar="NAME=JSON", help="try other numbers in the rule")
    parser.add_argument("--ablate", nargs="*", choices=ABLATIONS, metavar="MECHANISM", help="all, or these")
    parser.add_argument("--jobs", type=int, default=1, help="processes that hear new takes")
    args = parser.parse_args()
    listing, rule = heard_takes(args.data, args.split, args.models, args.jobs), _rule_with(args.set)
    takes = json.loads(listing.read_text())
    title = f"{len(takes):,} {args.split} takes"
    if args.ablate is not None:
        return table(title, ("without", "surely worse", "surely better"), _ablations(takes, rule, args.ablate))
    rows = [
        (
            row.name,
            row.takes,
            figure(row.before),
            figure(row.after),
            f"{figure(row.low, '+')} to {figure(row.high, '+')}",
            row.outcome,
        )
        for row in differences(verdicts_at(args.base, listing), [verdict(take, rule=rule) for take in takes])
    ]
    table(title, ("measure", "takes", args.base, "now", "95% interval of the change", ""), rows)


if __name__ == "__main__":
    run_command(main)
