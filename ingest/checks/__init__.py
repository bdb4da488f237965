"""General checks, which know nothing of any one source and run on all of them."""

from efkb.ingest.bundle import Bundle, Finding
from efkb.ingest.checks import balance, coefficients, published, repeats, sizes, totals
from efkb.ingest.checks.measured import Measured

__all__ = ["run_checks"]

_OF_MEASUREMENTS = (
    balance.sulfur_balance,
    balance.ash_balance,
    balance.beyond_any_fuel,
    sizes.fractions_sum,
    sizes.size_order,
    repeats.copied_units,
    repeats.doubled_rows,
    coefficients.shared_coefficients,
)
_OF_STATEMENTS = (published.over_balance, published.outside_interval, totals.unbalanced_totals)


def run_checks(bundle: Bundle) -> list[Finding]:
    """What the checks find. The bundle is left as it is, and its curated findings are not among these."""
    findings = [finding for rule in _OF_STATEMENTS for finding in rule(bundle)]
    if len(bundle.measurements):
        measured = Measured(bundle)
        findings += [finding for rule in _OF_MEASUREMENTS for finding in rule(measured)]
    return findings
