"""Which factors fit a unit, and with what reservations."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from efkb.query.lookup.composition import Removals
from efkb.query.lookup.question import Question
from efkb.query.reader import Row
from efkb.schema import vocabulary
from efkb.schema.units import parse_unit
from efkb.schema.vocabulary import COAL_RANKS, MERCURY, PARTICLES, acting, chain, devices, label

#: The rank that each is usually grouped with.
_NEAREST_RANK = {"lean": "anthracite", "subbituminous": "bituminous"}
_FALLBACK_REGION = "northern"
_SECTORS_BY_FUEL = (None, "power", "small_boiler")
_MAIN_PRODUCT = {"coking": "coke", "cement": "cement"}
_FULL_LOAD_PCT = 100


@dataclass
class Candidate:
    """A factor that nothing in the question contradicts."""

    factor: Row
    #: Rows of `parameter_estimate` for the devices that the factor lacks.
    removals: tuple[Row, ...] = ()
    #: Attributes that the factor states and the question confirms.
    matched: list[str] = field(default_factory=list)
    #: Attributes that the factor states and the question does not.
    unasked: list[str] = field(default_factory=list)
    #: Each way in which it stands in for a factor that the base lacks, as a sentence.
    fallbacks: list[str] = field(default_factory=list)
    #: Why it is never recommended for this question.
    barred: str | None = None


def candidates(factors: Iterable[Row], question: Question, removals: Removals) -> Iterator[Candidate]:
    for factor in factors:
        fit = Candidate(factor)
        if _words_fit(fit, question) and _fuel_fits(fit, question) and _size_fits(fit, question):
            fit.barred = _bar(factor, question)
            if _region_fits(fit, question):
                yield from _with_controls(fit, question, removals)


def _words_fit(fit: Candidate, question: Question) -> bool:
    for name in ("sector", "boiler", "burner"):
        stated, asked = fit.factor[name], getattr(question, name)
        if stated and asked and stated != asked:
            return False
        if stated:
            (fit.matched if asked else fit.unasked).append(name)
    return True


def _fuel_fits(fit: Candidate, question: Question) -> bool:
    stated, asked = fit.factor["fuel"], question.fuel
    if stated is None:
        # A reference set's row without a fuel is for a process, not for any fuel.
        return not (asked and fit.factor["is_reference"])
    if asked is None:
        fit.unasked.append("fuel")
    elif stated == asked:
        fit.matched.append("fuel")
    elif asked == "coal" and stated in COAL_RANKS:
        fit.unasked.append("fuel")
        fit.fallbacks.append(f"It is for {stated} coal, and the rank was not given.")
    elif stated == _NEAREST_RANK.get(asked):
        fit.fallbacks.append(f"The factor for {stated} coal stands in for {asked} coal, usually grouped with it.")
    else:
        return stated == "coal" and asked in COAL_RANKS
    return True


def _size_fits(fit: Candidate, question: Question) -> bool:
    low, high, size = fit.factor["capacity_min_mw"], fit.factor["capacity_max_mw"], question.capacity_mw
    if low is None and high is None:
        return True
    (fit.unasked if size is None else fit.matched).append("capacity_mw")
    return size is None or size == low or ((low is None or low <= size) and (high is None or size < high))


def _region_fits(fit: Candidate, question: Question) -> bool:
    stated, asked = fit.factor["region"], question.province
    if stated in (None, "china") or fit.factor["is_reference"]:
        return True
    if stated == asked:
        fit.matched.append("province")
    elif stated == _FALLBACK_REGION:
        place = label("region", asked) if asked else "any province, as no --province was given"
        fit.fallbacks.append(f"The factor for Northern China stands in for {place}.")
    elif asked:
        return False
    else:
        fit.barred = fit.barred or f"for {label('region', stated)} only"
    return True


def _bar(factor: Row, question: Question) -> str | None:
    if factor["is_revoked"]:
        return "revoked by its publisher"
    if factor["single_unit"]:
        return "one plant only"
    if factor["load_pct"] not in (None, _FULL_LOAD_PCT):
        return f"for {factor['load_pct']:g}% load only"
    if not _basis_is_called_for(factor, question):
        return f"per {(factor['product'] or factor['basis']).replace('_', ' ')}, which was not asked for"
    if factor["controls"] is None and question.controls:
        return "controls not stated"
    return None


def _basis_is_called_for(factor: Row, question: Question) -> bool:
    dimension = parse_unit(question.unit).dimension if question.unit else None
    if factor["basis"] == "fuel":
        return True
    if factor["basis"] in ("electricity", "output_value"):
        return dimension == {"electricity": "per_electricity", "output_value": "per_value"}[factor["basis"]]
    main_product = _MAIN_PRODUCT.get(question.sector or "", factor["product"])
    return question.sector not in _SECTORS_BY_FUEL and (factor["is_reference"] or factor["product"] == main_product)


def _with_controls(fit: Candidate, question: Question, removals: Removals) -> Iterator[Candidate]:
    """The factor as it is where its chain is the unit's, and composed with removals where it is part of it."""
    stated, asked, pollutant = fit.factor["controls"], question.controls, question.pollutant
    if stated is None or asked is None:
        yield replace(fit, unasked=[*fit.unasked, "controls"]) if stated else fit
        return
    fit.matched.append("controls")
    if pollutant not in vocabulary.terms()["pollutant"]:
        yield from _with_unknown_effects(fit, devices(stated), devices(asked))
        return
    has = devices(acting(stated, pollutant))
    for wanted, fallbacks in _chains(devices(acting(asked, pollutant)), pollutant):
        lacking = [device for device in wanted if device not in has]
        if not set(has) <= set(wanted) or (lacking and (fit.barred or fit.factor["is_reference"])):
            continue
        if (added := removals.covering(lacking, fit.factor, question)) is not None:
            yield replace(fit, removals=added, fallbacks=[*fit.fallbacks, *fallbacks])
            return


def _with_unknown_effects(fit: Candidate, has: list[str], wanted: list[str]) -> Iterator[Candidate]:
    """For an imported pollutant we do not know which devices act, so the factor with most of them comes first."""
    if set(has) <= set(wanted):
        fit.fallbacks += [f"It leaves out any effect of the {device}." for device in wanted if device not in has]
        yield fit


def _chains(wanted: list[str], pollutant: str) -> Iterator[tuple[list[str], list[str]]]:
    """The unit's own chain, then the nearest ones that have been measured, each with what it changes."""
    if "wesp" in wanted:
        yield wanted, []
        for rest, changes in _chains([device for device in wanted if device != "wesp"], pollutant):
            yield rest, [*changes, "The wet ESP is left out, for want of a measured removal, so this errs high."]
        return
    is_hybrid = "ebp" in wanted or {"esp", "ff"} <= set(wanted)
    if not is_hybrid or "ebp" in wanted:
        yield wanted, []
    fallbacks = []
    if is_hybrid and pollutant in PARTICLES + MERCURY:
        wanted = devices(
            acting(chain([device for device in wanted if device not in ("esp", "ebp")] + ["ff"]), pollutant)
        )
        fallbacks = ["A fabric filter stands in for the electrostatic-bag precipitator, whose bags set what escapes."]
        yield wanted, fallbacks
    if "scr" in wanted and pollutant in MERCURY:
        without = "The SCR is left out: it captures no mercury itself, but helps later devices to, so this errs high."
        yield [device for device in wanted if device != "scr"], [*fallbacks, without]
