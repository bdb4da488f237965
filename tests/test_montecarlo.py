"""Summaries, variance shares and seeds."""

import hashlib
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from efkb.derive.distributions import Dist
from efkb.derive.montecarlo import DRAWS, PROBABILITIES, ranks, summarise, variance_shares
from efkb.derive.seeds import generator, seed_for


def test_a_product_of_lognormals_matches_its_closed_form():
    draws = Dist("lognormal", 1, 0.3).draw(generator("a"), DRAWS) * Dist("lognormal", 0, 0.4).draw(
        generator("b"), DRAWS
    )
    summary, exact = summarise(draws), stats.lognorm(0.5, scale=np.e)
    assert summary.mean == pytest.approx(exact.mean(), abs=4 * summary.mc_error)
    assert summary.mc_error == pytest.approx(exact.std() / DRAWS**0.5, rel=0.02)
    assert summary.quantiles == pytest.approx({p: exact.ppf(p) for p in PROBABILITIES}, rel=0.02)
    assert list(summary.quantiles.values()) == pytest.approx(np.quantile(draws, PROBABILITIES), rel=1e-12)


def test_constant_draws_give_exactly_their_value():
    summary = summarise(np.full(1000, 0.1))
    assert (summary.mean, summary.sd, summary.mc_error, set(summary.quantiles.values())) == (0.1, 0, 0, {0.1})


@pytest.mark.parametrize("draws", [[], [1, np.nan], [-np.inf, 1]])
def test_broken_draws_are_never_summarised(draws):
    with pytest.raises(ValueError, match="finite"):
        summarise(np.array(draws))


@pytest.mark.parametrize("decimals", [0, 12], ids=["ties", "no ties"])
def test_the_dot_product_of_ranks_is_spearmans_correlation(decimals):
    x, noise = np.random.default_rng(0).normal(size=(2, 500)).round(decimals)
    assert ranks(x) @ ranks(x + noise) == pytest.approx(stats.spearmanr(x, x + noise).statistic)


def test_shares_follow_the_variances_of_a_sum_and_constants_get_none():
    x, y = np.random.default_rng(0).normal(size=(2, DRAWS))
    inputs = {"x": ranks(x), "y": ranks(y), "constant": ranks(np.ones(DRAWS))}
    shares = variance_shares(x + 2 * y, inputs)
    assert shares == pytest.approx({"x": 0.2, "y": 0.8, "constant": 0}, abs=0.02)
    assert (sum(shares.values()), shares["constant"]) == (pytest.approx(1), 0)
    assert set(variance_shares(np.ones(DRAWS), inputs).values()) == {0}


def test_seeds_depend_on_the_ids_alone():
    assert seed_for("a", "b") == int(hashlib.sha256(b'["a", "b"]').hexdigest(), 16) % 2**31
    assert seed_for("ab", "c") != seed_for("a", "bc")
    assert generator("a", 1).random() == generator("a", 1).random() != generator("a", 2).random()


def test_drawing_and_summarising_do_not_import_scipy():
    script = """
import sys
from efkb.derive import distributions, equations, estimates, montecarlo, seeds
dist = estimates.from_mean_sd(2, 1)
montecarlo.summarise(dist.draw(seeds.generator("a"), 10) / dist.mean)
print("scipy" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
