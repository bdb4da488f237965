"""A ranking as the user gets it: evaluated for the coal, explained, and with its warnings."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from efkb.query.lookup.candidates import Candidate
from efkb.query.lookup.composition import removal_text, reservations
from efkb.query.lookup.evaluation import Amount, convert, evaluate
from efkb.query.lookup.question import Question, flag
from efkb.query.lookup.ranking import BEHIND, Rank, Ranking, agree, wanted_era
from efkb.query.reader import Row
from efkb.query.wording import scope_text, size_text, unit_text, value_text
from efkb.schema.errors import InputError
from efkb.schema.units import MissingInputError
from efkb.schema.vocabulary import COAL_RANKS, ERAS, NO_CONTROLS, SCALES_WITH, acting, label, terms

_FROM_FACTOR = (
    *("sector", "fuel", "boiler", "burner", "controls", "capacity_min_mw", "capacity_max_mw", "region", "basis"),
    *("product", "n_units", "formula", "description"),
)
#: Wide bounds for coal. A value outside them is more likely a fraction given for a percentage, or a slip.
_USUAL_PCT = {"sulfur_pct": (0.05, 10), "ash_pct": (1, 70)}


@dataclass(frozen=True)
class Match:
    """One factor, evaluated for the question. For a composition, the ids are those of the base factor."""

    ef_id: str
    revision: str
    source_id: str
    origin: str
    #: None for a formula that lacks a variable.
    value: float | None
    unit: str
    ci_low: float | None
    ci_high: float | None
    plant_low: float | None
    plant_high: float | None
    #: Set only while the value is still a coefficient.
    scales_with: str | None
    evidence: str
    era: str | None
    out_of_era: bool
    recommended: bool
    why: str
    #: Against the recommended value, where the two are in the same terms.
    differs_pct: float | None
    #: Why it is not in the unit of the others, or has no value.
    note: str | None
    #: The row of `ef`, unevaluated.
    factor: Row
    #: The rows of `parameter_estimate` that were composed onto it.
    removals: tuple[Row, ...]

    def to_dict(self) -> dict[str, Any]:
        """One flat row, but for the list of removals."""
        row = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "factor"}
        kept = ("parameter_id", "distribution_id", "source_id", "controls", "mean", "ci_low", "ci_high")
        row["removals"] = [{name: removal[name] for name in kept} for removal in self.removals]
        return row | {name: self.factor[name] for name in _FROM_FACTOR}

    @property
    def unit_text(self) -> str:
        """Such as `kg/t per 1% of sulfur`."""
        basis = "fuel" if self.factor["basis"] == "electricity" else self.factor["basis"]
        return unit_text(self.factor | {"unit": self.unit, "scales_with": self.scales_with, "basis": basis})


MATCH_COLUMNS = (*(field.name for field in fields(Match) if field.name != "factor"), *_FROM_FACTOR)


class Answer:
    """`matches` is evaluated on first use, because an inventory wants only `recommended`."""

    def __init__(self, question: Question, ranking: Ranking, notes: list[str]) -> None:
        #: With the sector and boiler that it implies.
        self.question = question
        #: Attributes that would change the answer. While there are any, nothing is recommended.
        self.missing = list(ranking.missing)
        self.warnings = list(notes)
        self.recommended: Match | None = None
        self._ranked = ranking.ranked
        self._best: tuple[Rank, Candidate] | None = None
        self._unit = question.unit or (self._ranked[0][1].factor["unit"] if self._ranked else "")
        if not self.missing:
            self._recommend()
        if self.missing:
            options = ", ".join(map(flag, self.missing))
            self.warnings.append(f"No factor is recommended, because the answer depends on {options}.")

    @cached_property
    def matches(self) -> list[Match]:
        others = [self._other(*placed) for placed in self._ranked if not self._best or placed[1] is not self._best[1]]
        return [self.recommended, *others] if self.recommended else others

    def __str__(self) -> str:
        from efkb.query.lookup.text import lookup_text

        return lookup_text(self)

    def _recommend(self) -> None:
        for place, candidate in self._ranked:
            if place.barred:
                return
            amount = evaluate(candidate, self.question)
            if amount.fault:
                continue
            if amount.needs:
                self.missing = list(amount.needs)
                return
            self._best, self._unit = (place, candidate), self.question.unit or amount.unit
            amount = convert(amount, candidate.factor, self.question, self._unit)
            self.recommended = self._match(place, candidate, amount, self._case_for(place, candidate), best=True)
            self.warnings += self._cautions(candidate, self.recommended)
            if rivals := sum(other == place and not agree([candidate, rival]) for other, rival in self._ranked):
                self.warnings.append(f"Other factors rank equally and differ: {rivals}. Compare them before using it.")
            return

    def _other(self, place: Rank, candidate: Candidate) -> Match:
        amount, factor, note = evaluate(candidate, self.question), candidate.factor, None
        try:
            amount = convert(amount, factor, self.question, self._unit)
        except MissingInputError as error:
            note = f"Left in {amount.unit}; converting it needs {' and '.join(map(flag, error.needs))}."
        except InputError:
            note = f"Left in {amount.unit}, which does not convert to {self._unit} here."
        if amount.needs:
            condition = f", where {factor['valid_when']}," if factor["valid_when"] else ""
            note = f"{value_text(factor)}{condition} needs {', '.join(map(flag, amount.needs))}."
        reason = self._case_against(place, candidate, amount)
        why = " ".join([f"{reason[0].upper()}{reason[1:]}.", *_composition(candidate), *candidate.fallbacks])
        match = self._match(place, candidate, amount, why, best=False)
        return replace(match, note=note, differs_pct=_differs_pct(match, self.recommended))

    def _match(self, place: Rank, candidate: Candidate, amount: Amount, why: str, *, best: bool) -> Match:
        factor = candidate.factor
        value, ci_low, ci_high, plant_low, plant_high = (
            None if n is None else float(f"{n:.12g}") for n in amount.numbers
        )
        return Match(
            **{name: factor[name] for name in ("ef_id", "revision", "source_id", "origin", "era")},
            value=value,
            unit=amount.unit,
            ci_low=ci_low,
            ci_high=ci_high,
            plant_low=plant_low,
            plant_high=plant_high,
            scales_with=amount.scales_with,
            evidence=place.evidence,
            out_of_era=factor["era"] not in (None, wanted_era(self.question)),
            recommended=best,
            why=why,
            differs_pct=0.0 if best else None,
            note=None,
            factor=factor,
            removals=candidate.removals,
        )

    def _case_for(self, place: Rank, candidate: Candidate) -> str:
        factor, question = candidate.factor, self.question
        origin = {
            "published": f"Published by {factor['source_id']}",
            "quoted": f"Quoted by {factor['source_id']} from {factor['quoted_source_id']}",
            "derived": f"Derived from {'pooled' if factor['source_id'] == 'efkb' else factor['source_id']} data",
        }[factor["origin"]]
        sentences = [f"{origin} for {scope_text(factor)}.", *_composition(candidate), *candidate.fallbacks]
        sentences += _idle_devices(question)
        if not place.not_preferred:
            sentences.append("It is from the preferred source.")
        elif factor["era"] and question.year is None:
            era = label("era", factor["era"])
            sentences.append(f"No year was given, so the latest era with a factor that fits was chosen: {era}.")
        elif factor["era"]:
            sentences.append(f"Its era {'is the nearest to' if place.eras_away else 'includes'} {question.year}.")
        return " ".join([*sentences, f"No factor that fits as well has better evidence than its {place.evidence}."])

    def _case_against(self, place: Rank, candidate: Candidate, amount: Amount) -> str:
        if reason := candidate.barred or amount.fault:
            return reason
        if self._best is None:
            needed = [_stated(candidate.factor, name) for name in candidate.unasked if name in self.missing]
            return f"fits if {', '.join(needed)}" if needed else f"depends on {', '.join(self.missing)}"
        deciding = [name for name, own, best in zip(Rank._fields, place, self._best[0], strict=True) if own != best]
        return BEHIND[deciding[0]] if deciding else "fits equally well"

    def _cautions(self, candidate: Candidate, match: Match) -> list[str]:
        factor, question = candidate.factor, self.question
        cautions = [*candidate.fallbacks]
        for removal in candidate.removals:
            cautions += reservations(factor, removal)
        if unasked := [_stated(factor, name) for name in candidate.unasked if getattr(question, name) is None]:
            cautions.append(f"The factor is for {', '.join(unasked)}, which the question did not state.")
        if match.out_of_era:
            cautions.append(_era_warning(factor["era"], question))
        if factor["is_reference"] and factor["source_id"] not in (question.source, question.prefer_source):
            cautions.append(f"No Chinese factor fits, so this one is from the reference set {factor['source_id']}.")
        if match.scales_with:
            cautions.append(f"The value is a coefficient, in {match.unit_text}. Give {flag(match.scales_with)}.")
        return cautions + _content_cautions(factor, question)


def _content_cautions(factor: Row, question: Question) -> list[str]:
    """Where the sulfur or ash that was given had no effect on the value, or a doubtful one."""
    name = f"{SCALES_WITH[question.pollutant]}_pct" if question.pollutant in SCALES_WITH else None
    content = getattr(question, name) if name else None
    if name is None or content is None:
        return []
    if not factor["scales_with"] and not factor["formula"]:
        return [f"{flag(name)} was not used: this factor does not scale with the fuel's {name.removesuffix('_pct')}."]
    low, high = _USUAL_PCT[name]
    if factor["fuel"] in ("coal", *COAL_RANKS) and not low <= content <= high:
        return [f"{flag(name)} was read as {content:g}%, which is unusual for coal. It is a percentage: 20 means 20%."]
    return []


def _idle_devices(question: Question) -> list[str]:
    """Someone who names only an ESP and an FGD may have forgotten the low-NOx burners."""
    if question.controls in (None, NO_CONTROLS) or question.pollutant not in terms()["pollutant"]:
        return []
    is_idle = acting(str(question.controls), question.pollutant) == NO_CONTROLS
    return [f"None of the devices given is taken to act on {question.pollutant}."] if is_idle else []


def _composition(candidate: Candidate) -> list[str]:
    return [f"Composed with the {removal_text(removal)}." for removal in candidate.removals]


def _stated(factor: Row, name: str) -> str:
    if name == "capacity_mw":
        return str(size_text(factor["capacity_min_mw"], factor["capacity_max_mw"]))
    return f"{name} {factor[name]}"


def _era_warning(era: str, question: Question) -> str:
    plant = f"a plant in {question.year}" if question.year else "a plant of today (no --year was given)"
    is_older = ERAS[era] < ERAS[wanted_era(question)]
    risk = "Retrofitted plants can emit several times less" if is_older else "Earlier plants emitted more"
    return f"The factor is used outside its era ({label('era', era)}), for {plant}. {risk}."


def _differs_pct(match: Match, best: Match | None) -> float | None:
    if best is None or not best.value or match.value is None or match.unit_text != best.unit_text:
        return None
    return 100 * (match.value / best.value - 1)
