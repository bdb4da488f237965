"""The site on loopback: a factor's page against Datasette's own row page, and twenty clients at once."""

import random
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import httpx
from datasette.utils import tilde_encode

import efkb
from benchmarks.commands import AUDITED, EFKB
from benchmarks.harness import Line, Run, require, timed
from benchmarks.inputs import Inputs

CLIENTS = 20
SECONDS = 30
OTHER_PAGES = (
    "",
    "lookup?pollutant=SO2&fuel=bituminous&boiler=pc&controls=wet_fgd",
    "kb/ef",
    "kb/ef.json",
    "kb/finding",
)


def lines(inputs: Inputs) -> Iterator[Line]:
    kb = efkb.open(inputs.base)
    revision_id = kb.audit(AUDITED).factor["revision_id"]
    with _served(inputs.base) as address, httpx.Client(base_url=address, trust_env=False) as client:
        pages = (f"ef/{AUDITED}", f"kb/factor_revision/{tilde_encode(revision_id)}")
        ours, peer = (_warm(client, page) for page in pages)
        require(all(revision_id.partition("@")[2] in run.answer for run in (ours, peer)), "the revision shown")
        yield Line("A factor's page, warm / Datasette's row page", ours, peer, 3)
        _crowd(address, [f"ef/{ef_id}" for ef_id in kb.sql("SELECT ef_id FROM ef ORDER BY 1").ef_id])


@contextmanager
def _served(base: Path) -> Iterator[str]:
    command = [*EFKB, "serve", "--port", "0", "--db", str(base)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            yield re.findall(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.terminate()


def _warm(client: httpx.Client, page: str) -> Run:
    client.get(page).raise_for_status()
    run = timed(lambda: client.get(page).text, 200)
    return Run(run.seconds, None, run.answer)


def _crowd(address: str, factor_pages: list[str]) -> None:
    """Half the requests are for a random factor, most of them cold; the rest for lookups and tables."""
    deadline = time.monotonic() + SECONDS

    def visit(seed: int) -> list[Run]:
        rng, runs = random.Random(seed), []
        with httpx.Client(base_url=address, trust_env=False, timeout=SECONDS) as client:
            while time.monotonic() < deadline:
                start = time.perf_counter()
                status = client.get(rng.choice(rng.choice((factor_pages, OTHER_PAGES)))).status_code
                runs.append(Run(time.perf_counter() - start, None, status))
        return runs

    with ThreadPoolExecutor(CLIENTS) as pool:
        runs = [run for visits in pool.map(visit, range(CLIENTS)) for run in visits]
    errors = sum(run.answer != httpx.codes.OK for run in runs)
    cuts = statistics.quantiles([run.seconds for run in runs], n=20)
    print(
        f"{CLIENTS} clients for {SECONDS} s: {len(runs):,} requests, {errors} errors; "
        f"median {cuts[9]:.2f} s, 95% within {cuts[18]:.2f} s"
    )
    if errors:
        raise SystemExit("The site gave errors under load.")
