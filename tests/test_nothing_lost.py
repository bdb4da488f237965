"""Real processes that die, run out of space or compete. The base is always as before, or as after."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

resource = pytest.importorskip("resource", reason="Needs POSIX signals and limits.")

FILE = Path(__file__).parents[1] / "examples" / "import" / "factors.csv"
IMPORT = ("import", FILE, "--as", "factors", "--source")
FACTORS_IN_FILE = 3

# Each child is forked with the libraries loaded, and kills itself before its nth write, copy, sync, rename or removal.
KILL_AT_EACH_STEP = """
import json, os, shutil, signal, sys
from pathlib import Path
import efkb, efkb.ingest.importers.factors, efkb.pipeline.importing
from efkb.store.writer import Writer

base, file = map(Path, sys.argv[1:])
steps = []

def fatal(owner, name, wanted):
    real = getattr(owner, name)
    def step(*arguments, **options):
        steps.append(name)
        if len(steps) == wanted:
            os.kill(os.getpid(), signal.SIGKILL)
        return real(*arguments, **options)
    setattr(owner, name, step)

def attempt(path, wanted):
    if (child := os.fork()) == 0:
        for owner, names in {Writer: "execute", shutil: "copyfile rmtree", os: "fsync replace", Path: "unlink"}.items():
            for name in names.split():
                fatal(owner, name, wanted)
        efkb.open(path).import_(file, "lab", as_="factors")
        Path(f"{path}.steps").write_text(str(len(steps)))
        os._exit(0)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])

whole = shutil.copyfile(base, base.with_name("whole.duckdb"))
assert attempt(whole, 0) == 0
total = int(Path(f"{whole}.steps").read_text())
outcomes = []
for wanted in sorted({*range(1, total, 3), *range(total - 4, total + 1)}):
    folder = base.with_name(f"step{wanted}")
    folder.mkdir()
    path = shutil.copyfile(base, folder / "kb.duckdb")
    outcomes.append((str(path), attempt(path, wanted)))
print(json.dumps(outcomes))
"""


def count(path, source):
    with duckdb.connect(path, read_only=True) as connection:
        return connection.execute("SELECT count(*) FROM ef WHERE source_id = ?", [source]).fetchone()[0]


def leftovers(path):
    return [file.name for file in path.parent.iterdir() if file != path and file.suffix != ".lock"]


def started(kb, source):
    words = [sys.executable, "-m", "efkb", *map(str, IMPORT), source, "--db", str(kb.path)]
    return subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_sigkill_at_any_step_leaves_the_old_base_or_the_new_and_the_next_writer_cleans_up(own_kb, run):
    before = own_kb.path.read_bytes()
    words = [sys.executable, "-c", KILL_AT_EACH_STEP, own_kb.path, FILE]
    outcomes = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    assert len(outcomes) >= 10
    assert {code for _, code in outcomes} == {-signal.SIGKILL}
    paths = [Path(path) for path, _ in outcomes]
    untouched = [path for path in paths if path.read_bytes() == before]
    swapped = paths[len(untouched) :]
    assert untouched == paths[: len(untouched)]
    assert {count(path, "lab") for path in swapped} == {FACTORS_IN_FILE}
    for path in (untouched[len(untouched) // 2], swapped[0]):
        assert leftovers(path)
        assert run(*IMPORT, "lab", db=path).returncode == 0
        assert (count(path, "lab"), leftovers(path)) == (FACTORS_IN_FILE, [])


@pytest.mark.parametrize("share_of_base", [0.5, 1])
def test_a_failed_write_changes_nothing(own_kb, run, share_of_base):
    """The first limit stops the copy, and the second the database's own writes."""
    before = own_kb.path.read_bytes()
    limit = int(len(before) * share_of_base)
    done = run(
        *IMPORT, "lab", db=own_kb.path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    assert done.returncode == 1
    assert "The base is as it was" in done.stderr
    assert (own_kb.path.read_bytes() == before, leftovers(own_kb.path)) == (True, [])


def test_two_writers_both_land(own_kb):
    writers = [started(own_kb, source) for source in ("one", "two")]
    errors = [writer.communicate()[1] for writer in writers]
    assert [writer.returncode for writer in writers] == [0, 0], errors
    assert [count(own_kb.path, source) for source in ("one", "two")] == [FACTORS_IN_FILE] * 2


def test_a_reader_neither_blocks_an_import_nor_sees_half_of_it(own_kb, run):
    with duckdb.connect(own_kb.path, read_only=True) as analyst:
        assert run(*IMPORT, "lab", db=own_kb.path).returncode == 0
        assert analyst.execute("SELECT count(*) FROM ef WHERE source_id = 'lab'").fetchone() == (0,)
    assert count(own_kb.path, "lab") == FACTORS_IN_FILE


def test_an_analyst_who_can_write_loses_nothing(own_kb, run):
    with duckdb.connect(own_kb.path) as analyst:
        analyst.execute("CREATE TABLE notes AS SELECT 'before' AS note")
        refused = run(*IMPORT, "lab", db=own_kb.path)
        analyst.execute("INSERT INTO notes VALUES ('after')")
    assert refused.returncode == 1
    assert "open for writing" in refused.stderr
    assert run(*IMPORT, "lab", db=own_kb.path).returncode == 0
    assert own_kb.sql("SELECT note FROM notes")["note"].tolist() == ["before", "after"]
    assert count(own_kb.path, "lab") == FACTORS_IN_FILE
