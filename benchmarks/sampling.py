"""Drawing lognormal parameters, against Brightway's stats_arrays."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from stats_arrays import LognormalUncertainty, MCRandomNumberGenerator, UncertaintyBase

from benchmarks.harness import Line, Run, apart, require, timed
from benchmarks.inputs import Inputs
from efkb.derive.distributions import Dist
from efkb.derive.seeds import generator

DRAWS = 100_000
REPEATS = 9
PARAMETERS = list(zip(np.linspace(-2, 2, 100).tolist(), np.linspace(0.1, 0.8, 100).tolist(), strict=True))


def lines(_: Inputs) -> Iterator[Line]:
    ours, peer = apart(_efkb), apart(_stats_arrays)
    require(np.allclose(ours.answer, peer.answer, rtol=0.05), "the quantiles of the draws")
    yield Line("100 lognormal parameters, 100,000 draws / stats_arrays", ours, peer, 1 / 2)


def _efkb() -> Run:
    dists = [Dist("lognormal", meanlog, sdlog) for meanlog, sdlog in PARAMETERS]
    return _summarised(timed(lambda: [dist.draw(generator(i), DRAWS) for i, dist in enumerate(dists)], REPEATS))


def _stats_arrays() -> Run:
    kind = LognormalUncertainty.id
    table = UncertaintyBase.from_dicts(*({"loc": a, "scale": b, "uncertainty_type": kind} for a, b in PARAMETERS))
    sampler = MCRandomNumberGenerator(table, seed=1)
    return _summarised(timed(lambda: sampler.generate(DRAWS), REPEATS))


def _summarised(run: Run) -> Run:
    return replace(run, answer=np.quantile(run.answer, [0.025, 0.5, 0.975], axis=1))
