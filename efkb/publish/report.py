"""The audit report: one HTML file to attach to an inventory."""

from efkb.datasette_config.links import Links
from efkb.datasette_config.pages import Pages
from efkb.query.peers import Peers
from efkb.query.reader import Reader


def audit_report(db: Reader, ef_id: str) -> str:
    """The page of `ef_id` or `ef_id@revision` with its whole chain. It loads nothing from elsewhere.

    A report is made to be sent, so it compares the factor with public ones only.
    """
    return Pages(db, Links(), Peers(db, public_only=True)).factor(ef_id, template="report")
