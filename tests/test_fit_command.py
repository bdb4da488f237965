"""`efkb fit`, on a user's file and with no database."""

import statistics

import pandas as pd
import pytest

import efkb
from efkb.schema.errors import InputError

#: As published with fitdistrplus: parameters, log-likelihood, AIC, KS and AD.
GROUNDBEEF = {
    "gamma": ({"shape": 4.00955898, "rate": 0.05443907}, -1253.625, 2511.250, 0.1281486, 3.5672625),
    "weibull": ({"shape": 2.185885, "scale": 83.347679}, -1255.225, 2514.449, 0.1396646, 3.5736460),
    "lognormal": ({"meanlog": 4.1693701, "sdlog": 0.5366095}, -1261.319, 2526.639, 0.1493090, 4.5436542),
}


@pytest.fixture
def no_base(tmp_path):
    return efkb.open(tmp_path / "absent.duckdb")


def test_groundbeef_matches_its_published_fits(run, reference_data, no_base):
    fits = run(
        "fit", reference_data / "groundbeef.csv", "--column", "serving", "--format", "json", db=no_base.path
    ).json
    assert [(fit["family"], fit["selected"]) for fit in fits[:3]] == [(name, name == "gamma") for name in GROUNDBEEF]
    for fit, (parameters, *scores) in zip(fits, GROUNDBEEF.values(), strict=False):
        assert fit["parameters"] == pytest.approx(parameters, rel=1e-3)
        assert [fit[name] for name in ("log_likelihood", "aic", "ks", "ad")] == pytest.approx(scores, rel=1e-3)


def test_blanks_and_non_detects_follow_the_stated_rules(run, tmp_path, no_base):
    path = tmp_path / "tests.csv"
    path.write_text("机组;浓度\nA;4,5\nB;\nC;ND\nD;<1\nE;>9\nF;0\n", encoding="gb18030")
    done = run("fit", path, "--column", "浓度", "--encoding", "gb18030", "--format", "json", db=no_base.path)
    values = [4.5, 0.5, 9, 0]
    (fit,) = done.json
    assert fit["parameters"] == pytest.approx({"mean": statistics.mean(values), "sd": statistics.pstdev(values)})
    for note in ("Fitted 4 values", "Blank cells left out: 1", "no limit left out: 1", "gamma: cannot hold zeros"):
        assert note in done.stderr


@pytest.mark.parametrize(
    ("values", "upper", "has_beta"),
    [
        ([0.2, 0.5, 0.7], None, True),
        (["20%", "50%", "70%"], None, True),
        ([20, 50, 70], None, False),
        ([2, 5, 7], 10, True),
    ],
)
def test_beta_needs_a_bound_that_is_given_or_evident(no_base, values, upper, has_beta):
    fits = no_base.fit(values, upper=upper)
    assert ("beta" in set(fits.family)) == has_beta
    assert any("Left out beta" in note for note in fits.attrs["notes"]) != has_beta


@pytest.mark.parametrize(
    ("data", "column", "message"),
    [
        ([1, 2], None, "at least 3"),
        ([3, 3, 3], None, "equal"),
        ([None, None], None, "no numbers"),
        ([1, 2, "many", 4], None, "row 4"),
        (5, None, "sequence"),
        (pd.DataFrame({"serving": [1, 2, 3]}), None, "--column"),
        (pd.DataFrame({"serving": [1, 2, 3]}), "servng", "serving"),
    ],
)
def test_what_cannot_be_fitted_says_why(no_base, data, column, message):
    with pytest.raises(InputError, match=message):
        no_base.fit(data, column)
