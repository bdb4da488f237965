"""Distributions and maximum-likelihood fits, against SciPy and the published groundbeef fits."""

import math
import os
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from efkb.derive.distributions import Dist
from efkb.derive.fitting import fit_all, unfit_reasons
from efkb.schema.errors import InputError

FAMILIES = {"normal", "lognormal", "beta", "gamma", "weibull"}
PEERS = {
    "normal": lambda d: stats.norm(d.a, d.b),
    "lognormal": lambda d: stats.lognorm(d.b, scale=math.exp(d.a)),
    "beta": lambda d: stats.beta(d.a, d.b, scale=d.upper),
    "gamma": lambda d: stats.gamma(d.a, scale=1 / d.b),
    "weibull": lambda d: stats.weibull_min(d.a, scale=d.b),
}
DISTS = [
    Dist(family, a, b, upper)
    for family, a, b in [("normal", 2, 3), ("lognormal", 1, 0.6), ("gamma", 2, 0.5), ("weibull", 1.5, 4)]
    for upper in (None, 5)
] + [Dist("beta", 19, 1.5, 100)]


@pytest.mark.parametrize("dist", DISTS, ids=str)
def test_a_distribution_is_its_family_truncated_to_the_bounds(dist):
    peer, top = PEERS[dist.family](dist), dist.upper or np.inf
    mass = peer.cdf(top) - peer.cdf(0)
    mean = peer.expect(lb=0, ub=top, conditional=True)
    assert dist.mean == pytest.approx(mean)
    assert dist.sd**2 == pytest.approx(peer.expect(lambda x: (x - mean) ** 2, lb=0, ub=top, conditional=True))
    p = np.array([0.025, 0.5, 0.975])
    x = peer.ppf(peer.cdf(0) + p * mass)
    assert dist.quantile(p) == pytest.approx(x)
    assert dist.cdf(x) == pytest.approx(p)
    assert (dist.cdf(-1), dist.cdf(1e9)) == (0, pytest.approx(1))


@pytest.mark.parametrize("dist", DISTS, ids=str)
def test_draws_follow_the_distribution_and_never_pile_up_on_a_bound(dist):
    draws = dist.draw(np.random.default_rng(0), 20_000)
    assert 0 < draws.min() <= draws.max() < (dist.upper or np.inf)
    assert stats.kstest(draws, dist.cdf).pvalue > 0.001


def test_a_fixed_value_has_no_spread():
    dist = Dist("fixed", 3)
    assert (dist.mean, dist.sd, dist.quantile(0.1), dist.cdf(2.9), dist.cdf(3)) == (3, 0, 3, 0, 1)
    assert dist.draw(np.random.default_rng(0), (2, 1)).tolist() == [[3], [3]]
    assert {dist} == {Dist("fixed", np.float64(3))}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (("cauchy", 1, 1), "must be one of"),
        (("normal", 1, 0), "sd must be positive"),
        (("gamma", -1, 1), "shape must be positive"),
        (("lognormal", math.nan, 1), "finite"),
        (("beta", 1, 1), "needs an upper bound"),
        (("beta", 1, 1, 0), "upper bound must be a positive"),
        (("fixed", 101, 0, 100), "from 0 to its bound"),
    ],
)
def test_a_distribution_validates_its_parameters(columns, message):
    with pytest.raises(InputError, match=message):
        Dist(*columns)


def test_a_distribution_with_nothing_inside_its_bounds_cannot_be_drawn():
    with pytest.raises(InputError, match="lies outside 0 to 1"):
        Dist("normal", 95, 1, 1).draw(np.random.default_rng(0), 10)


@pytest.mark.parametrize(
    ("family", "published"),
    [
        ("weibull", (2.185885, 83.347679, -1255.225, 2514.449, 0.1396646, 3.5736460)),
        ("gamma", (4.00955898, 0.05443907, -1253.625, 2511.250, 0.1281486, 3.5672625)),
        ("lognormal", (4.1693701, 0.5366095, -1261.319, 2526.639, 0.1493090, 4.5436542)),
    ],
)
def test_groundbeef_matches_fitdistrplus(family, published):
    if not (folder := os.environ.get("EFKB_REFERENCE_DATA")):
        pytest.skip("EFKB_REFERENCE_DATA is not set")
    fit = next(f for f in fit_all(np.loadtxt(Path(folder, "groundbeef.csv"), skiprows=1)) if f.dist.family == family)
    assert (fit.dist.a, fit.dist.b, fit.log_likelihood, fit.aic, fit.ks, fit.ad) == pytest.approx(published, rel=1e-3)
    assert fit.selected == (family == "gamma")


def test_parameters_and_statistics_match_scipy():
    values = 100 * np.random.default_rng(0).beta(2, 5, 200)
    sdlog, _, median = stats.lognorm.fit(values, floc=0)
    shape, _, scale = stats.gamma.fit(values, floc=0)
    expected = {
        "normal": stats.norm.fit(values),
        "lognormal": (math.log(median), sdlog),
        "beta": stats.beta.fit(values, floc=0, fscale=100)[:2],
        "gamma": (shape, 1 / scale),
        "weibull": stats.weibull_min.fit(values, floc=0)[::2],
    }
    fits = {fit.dist.family: fit for fit in fit_all(values, upper=100)}
    for family, parameters in expected.items():
        fit = fits[family]
        peer = PEERS[family](fit.dist)
        assert (fit.dist.a, fit.dist.b) == pytest.approx(parameters, rel=1e-4)
        assert fit.aic == pytest.approx(4 - 2 * peer.logpdf(values).sum())
        assert fit.ks == pytest.approx(stats.kstest(values, peer.cdf).statistic)
    known = {"loc": values.mean(), "scale": values.std()}
    assert fits["normal"].ad == pytest.approx(
        stats.goodness_of_fit(stats.norm, values, known_params=known, n_mc_samples=1).statistic
    )


@pytest.mark.parametrize(
    "values",
    [
        [99.5, 99.53, 99.1, 99.13, 99.77, 99.73, 99.78],
        [99.9999, 99.99, 99.99999],
        [1e-6, 2e-6, 3.5e-6, 1.2e-6],
        [1e-6, 1, 99.999],
        [50, 50, 50, 50.01],
        [1] * 200 + [90],
    ],
)
def test_awkward_samples_still_reach_the_maximum(values):
    fits = fit_all(values, upper=100)
    assert {fit.dist.family for fit in fits} == FAMILIES
    assert [fit.selected for fit in fits] == [True, False, False, False, False]
    assert [fit.aic for fit in fits] == pytest.approx(sorted(fit.aic for fit in fits), abs=1e-6)
    for fit in fits:
        assert math.isfinite(fit.ad)
        for by_a, by_b in [(1.01, 1), (0.99, 1), (1, 1.01), (1, 0.99), (1.01, 1.01), (0.99, 0.99)]:
            nearby = Dist(fit.dist.family, fit.dist.a * by_a, fit.dist.b * by_b, 100)
            assert PEERS[nearby.family](nearby).logpdf(values).sum() <= fit.log_likelihood + 1e-6


def test_a_tie_goes_to_the_earlier_family():
    assert [fit.dist.family for fit in fit_all([1, 1 + 1e-7, 1 + 3e-7])][:2] == ["normal", "lognormal"]


@pytest.mark.parametrize(
    ("values", "upper", "left_out", "reason"),
    [
        ([1, 2, 4], None, {"beta"}, "needs an upper bound"),
        ([90, 95, 100], 100, {"beta"}, "on the upper bound"),
        ([0, 2, 4], 100, FAMILIES - {"normal"}, "zeros"),
        ([-9, -2, -4], None, FAMILIES - {"normal"}, "negative"),
        ([5, 5 + 1e-9, 5 + 3e-9], 100, {"beta", "gamma"}, "too close"),
        ([99.9999, 99.9995, 99.99999], 100, {"gamma"}, "too close"),
        ([0.1 + 0.2, 0.3, 0.3], None, FAMILIES, "equal"),
        ([1, 2], None, FAMILIES, "at least 3"),
    ],
)
def test_families_that_cannot_hold_the_values_are_left_out_with_a_reason(values, upper, left_out, reason):
    reasons = unfit_reasons(values, upper)
    assert set(reasons) == left_out
    assert all(reason in text for text in reasons.values())
    assert {fit.dist.family for fit in fit_all(values, upper)} == FAMILIES - left_out


@pytest.mark.parametrize(
    ("values", "message"),
    [([], "no values"), ([1, math.nan, 2], "missing"), ([1, 2, 101], "exceeds"), ([1e-300, 1, 2], "Rescale")],
)
def test_bad_values_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        fit_all(values, upper=100)


def test_a_million_values_recover_their_source():
    best = fit_all(4 * np.random.default_rng(0).weibull(1.5, 1_000_000))[0].dist
    assert (best.family, best.parameters) == ("weibull", pytest.approx({"shape": 1.5, "scale": 4}, rel=0.005))
