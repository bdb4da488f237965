"""The audit as files to attach to an inventory."""

import json
from urllib.parse import unquote

import pytest
from prov.model import ProvDerivation, ProvDocument, ProvEntity, ProvGeneration, ProvRelation

POOLED = "efkb-pm25-power-coal-pc-esp-to2011"


@pytest.mark.parametrize("ef_id", [POOLED, "zhao2010-so2-power-lignite-none-from_usepa1999"])
def test_prov_holds_the_audits_graph(kb, ef_id):
    audit = kb.audit(ef_id)
    document = ProvDocument.deserialize(content=json.dumps(kb.audit_prov(ef_id)), format="json")
    entities = {unquote(record.identifier.localpart): record for record in document.get_records(ProvEntity)}
    assert set(entities) == {node["node_id"] for node in audit.nodes} | {f["finding_id"] for f in audit.findings}
    assert entities[audit.factor["revision_id"]].get_attribute("efkb:value") == {audit.value}
    edges = {
        tuple(unquote(end.localpart) for end in record.args[:2]) for record in document.get_records(ProvDerivation)
    }
    assert edges == {(edge["from"], edge["to"]) for edge in audit.edges}
    derivations = [node for node in audit.nodes if node["node_kind"] == "derivation"]
    assert len(list(document.get_records(ProvGeneration))) == len(derivations)
    for relation in document.get_records(ProvRelation):
        assert all(document.get_record(end) for end in relation.args[:2])


def test_the_command_writes_what_it_prints(run, kb, tmp_path):
    prov, html = tmp_path / "audit.json", tmp_path / "audit.html"
    done = run("audit", POOLED, "--prov", prov, "--html", html)
    assert (done.returncode, done.stdout) == (0, "")
    assert json.loads(prov.read_text()) == json.loads(run("audit", POOLED, "--format", "prov").stdout)
    assert html.read_text(encoding="utf-8") == run("audit", POOLED, "--format", "html").stdout
    assert kb.audit(POOLED).revision in html.read_text(encoding="utf-8")


def test_a_bad_destination_is_refused(run, own_kb, tmp_path):
    before = own_kb.path.read_bytes()
    for path in (own_kb.path, tmp_path / "no" / "folder.json"):
        assert run("audit", POOLED, "--prov", path, db=own_kb.path).returncode == 2
    assert own_kb.path.read_bytes() == before
