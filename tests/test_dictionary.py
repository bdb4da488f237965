from pathlib import Path

from efkb.publish.dictionary import dictionary

PAGE = Path(__file__).parents[1] / "docs" / "data-dictionary.md"


def test_the_data_dictionary_is_up_to_date():
    remedy = "Run: python -m efkb.publish.dictionary > docs/data-dictionary.md"
    assert PAGE.read_text(encoding="utf-8") == dictionary(), remedy


def test_it_describes_every_column_of_the_database(kb):
    sections = {section.split()[0]: section for section in dictionary().split("\n### ")[1:]}
    columns = kb.sql("SELECT table_name, column_name FROM duckdb_columns() WHERE database_name = 'kb' AND NOT internal")
    missing = [(table, column) for table, column in columns.values if f"| `{column}` |" not in sections.get(table, "")]
    assert missing == [("alembic_version", "version_num")]
