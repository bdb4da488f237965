"""The first format. Generated from the models, and frozen: later changes are later revisions."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "boiler",
        sa.Column("code", sa.String(), nullable=False, comment="The code used in every table, command and file."),
        sa.Column("label", sa.String(), nullable=False, comment="The name to show."),
        sa.Column(
            "is_standard",
            sa.Boolean(),
            nullable=False,
            comment="False for a term that an imported reference set brought, kept as given.",
        ),
        sa.PrimaryKeyConstraint("code"),
        comment="Boiler types.",
    )
    op.create_table(
        "burner",
        sa.Column("code", sa.String(), nullable=False, comment="The code used in every table, command and file."),
        sa.Column("label", sa.String(), nullable=False, comment="The name to show."),
        sa.Column(
            "is_standard",
            sa.Boolean(),
            nullable=False,
            comment="False for a term that an imported reference set brought, kept as given.",
        ),
        sa.PrimaryKeyConstraint("code"),
        comment="Burner patterns.",
    )
    op.create_table(
        "control_chain",
        sa.Column(
            "controls",
            sa.String(),
            nullable=False,
            comment="Device codes joined by `+`, from furnace to stack; `none` for no device.",
        ),
        sa.PrimaryKeyConstraint("controls"),
        comment="Ordered chains of control devices.",
    )
    op.create_table(
        "device",
        sa.Column("code", sa.String(), nullable=False, comment="The code used in every table, command and file."),
        sa.Column("label", sa.String(), nullable=False, comment="The name to show."),
        sa.Column(
            "is_standard",
            sa.Boolean(),
            nullable=False,
            comment="False for a term that an imported reference set brought, kept as given.",
        ),
        sa.PrimaryKeyConstraint("code"),
        comment="Emission control devices.",
    )
    op.create_table(
        "era",
        sa.Column("code", sa.String(), nullable=False, comment="The code used in every table, command and file."),
        sa.Column("label", sa.String(), nullable=False, comment="The name to show."),
        sa.Column(
            "is_standard",
            sa.Boolean(),
            nullable=False,
            comment="False for a term that an imported reference set brought, kept as given.",
        ),
        sa.PrimaryKeyConstraint("code"),
        comment="Periods between tightenings of China's emission limits. Eras are not pooled.",
    )
    op.create_table(
        "fuel",
        sa.Column("code", sa.String(), nullable=False, comment="The code used in every table, command and file."),
        sa.Column("label", sa.String(), nullable=False, comment="The name to show."),
        sa.Column(
            "is_standard",
            sa.Boolean(),
            nullable=False,
            comment="False for a term that an imported reference set brought, kept as given.",
        ),
        sa.PrimaryKeyConstraint("code"),
        comment="Fuels. `coal` stands for any rank, or a rank that is not stated.",
    )
    op.create_table(
        "measure_unit",
        sa.Column("code", sa.String(), nullable=False, comment="The unit."),
        sa.Column(
            "dimension", sa.String(), nullable=True, comment="What it measures; null where efkb cannot convert it."
        ),
        sa.Column("scale", sa.Double(), nullable=True, comment="Multiply by this to reach the dimension's base unit."),
        sa.CheckConstraint("scale > 0 AND scale < 1e300"),
        sa.PrimaryKeyConstraint("code"),
        comment="Units of measure in which values are stored.",
    )
    op.create_table(
        "pollutant",
        sa.Column("code", sa.String(), nullable=False, comment="The code used in every table, command and file."),
        sa.Column("label", sa.String(), nullable=False, comment="The name to show."),
        sa.Column(
            "is_standard",
            sa.Boolean(),
            nullable=False,
            comment="False for a term that an imported reference set brought, kept as given.",
        ),
        sa.PrimaryKeyConstraint("code"),
        comment="Pollutants, PM size bins, and the constituents of fuel.",
    )
    op.create_table(
        "quantity",
        sa.Column("code", sa.String(), nullable=False, comment="The code used in every table, command and file."),
        sa.Column("label", sa.String(), nullable=False, comment="The name to show."),
        sa.Column(
            "is_standard",
            sa.Boolean(),
            nullable=False,
            comment="False for a term that an imported reference set brought, kept as given.",
        ),
        sa.PrimaryKeyConstraint("code"),
        comment="What a number measures.",
    )
    op.create_table(
        "region",
        sa.Column("code", sa.String(), nullable=False, comment="The code used in every table, command and file."),
        sa.Column("label", sa.String(), nullable=False, comment="The name to show."),
        sa.Column(
            "is_standard",
            sa.Boolean(),
            nullable=False,
            comment="False for a term that an imported reference set brought, kept as given.",
        ),
        sa.PrimaryKeyConstraint("code"),
        comment="Provinces, and groups of them.",
    )
    op.create_table(
        "sector",
        sa.Column("code", sa.String(), nullable=False, comment="The code used in every table, command and file."),
        sa.Column("label", sa.String(), nullable=False, comment="The name to show."),
        sa.Column(
            "is_standard",
            sa.Boolean(),
            nullable=False,
            comment="False for a term that an imported reference set brought, kept as given.",
        ),
        sa.PrimaryKeyConstraint("code"),
        comment="Economic sectors.",
    )
    op.create_table(
        "source",
        sa.Column("source_id", sa.String(), nullable=False, comment="Short name, such as zhao2010."),
        sa.Column(
            "kind",
            sa.String(),
            nullable=False,
            comment="study: bundled paper; import: a user's data; reference: an official database; cited: known only through another source; pooled: efkb itself.",
        ),
        sa.Column("title", sa.String(), nullable=False, comment="Title."),
        sa.Column("container", sa.String(), nullable=True, comment="Journal or publisher."),
        sa.Column("year", sa.Integer(), nullable=True, comment="Year of publication."),
        sa.Column("volume", sa.String(), nullable=True, comment="Volume, where confirmed."),
        sa.Column("pages", sa.String(), nullable=True, comment="Pages, where confirmed."),
        sa.Column("doi", sa.String(), nullable=True, comment="DOI, where confirmed."),
        sa.Column("url", sa.String(), nullable=True, comment="Where to find it."),
        sa.Column("licence", sa.String(), nullable=True, comment="Terms under which its data may be used."),
        sa.Column(
            "is_private",
            sa.Boolean(),
            nullable=False,
            comment="Private data, and what rests on it, stays out of the site and exports.",
        ),
        sa.Column("note", sa.String(), nullable=True, comment="What a reader should know about the source."),
        sa.CheckConstraint("kind IN ('study', 'import', 'reference', 'cited', 'pooled')"),
        sa.PrimaryKeyConstraint("source_id"),
        comment="Papers, imported files and the works that they credit.",
    )
    op.create_table(
        "author",
        sa.Column("source_id", sa.String(), nullable=False, comment="The source."),
        sa.Column(
            "position",
            sa.SmallInteger(),
            autoincrement=False,
            nullable=False,
            comment="Place in the author list, from 1.",
        ),
        sa.Column("family", sa.String(), nullable=False, comment="Family name, or the name of an organisation."),
        sa.Column("given", sa.String(), nullable=True, comment="Given names or initials; null for an organisation."),
        sa.CheckConstraint("position >= 1"),
        sa.ForeignKeyConstraint(["source_id"], ["source.source_id"]),
        sa.PrimaryKeyConstraint("source_id", "position"),
        comment="Authors of a source, in order.",
    )
    op.create_table(
        "control_step",
        sa.Column("controls", sa.String(), nullable=False, comment="The chain."),
        sa.Column(
            "position",
            sa.SmallInteger(),
            autoincrement=False,
            nullable=False,
            comment="Place in the chain, from 1 at the furnace.",
        ),
        sa.Column("device", sa.String(), nullable=False, comment="The device."),
        sa.CheckConstraint("position >= 1"),
        sa.ForeignKeyConstraint(["controls"], ["control_chain.controls"]),
        sa.ForeignKeyConstraint(["device"], ["device.code"]),
        sa.PrimaryKeyConstraint("controls", "position"),
        comment="The devices of a chain, in order.",
    )
    op.create_table(
        "device_effect",
        sa.Column("device", sa.String(), nullable=False, comment="The device."),
        sa.Column("pollutant", sa.String(), nullable=False, comment="A pollutant that it removes."),
        sa.ForeignKeyConstraint(["device"], ["device.code"]),
        sa.ForeignKeyConstraint(["pollutant"], ["pollutant.code"]),
        sa.PrimaryKeyConstraint("device", "pollutant"),
        comment="Which device acts on which pollutant.",
    )
    op.create_table(
        "edition",
        sa.Column(
            "edition_id",
            sa.String(),
            nullable=False,
            comment="Source id and a hash of the records. Every record's id starts with it.",
        ),
        sa.Column("source_id", sa.String(), nullable=False, comment="The source."),
        sa.ForeignKeyConstraint(["source_id"], ["source.source_id"]),
        sa.PrimaryKeyConstraint("edition_id"),
        comment="One loading of a source. Its records never change; changed data makes a new edition.",
    )
    op.create_table(
        "equation",
        sa.Column("equation_id", sa.String(), nullable=False, comment="Source and name."),
        sa.Column("source_id", sa.String(), nullable=False, comment="The source that states it."),
        sa.Column("label", sa.String(), nullable=False, comment="Its number in that source."),
        sa.Column("title", sa.String(), nullable=False, comment="What it computes."),
        sa.Column("formula", sa.String(), nullable=False, comment="The formula as implemented."),
        sa.Column("version", sa.Integer(), nullable=False, comment="Raised when its results change."),
        sa.Column("note", sa.String(), nullable=True, comment="Where it departs from the print."),
        sa.ForeignKeyConstraint(["source_id"], ["source.source_id"]),
        sa.PrimaryKeyConstraint("equation_id"),
        comment="Equations, each a tested function.",
    )
    op.create_table(
        "factor",
        sa.Column("ef_id", sa.String(), nullable=False, comment="Readable, URL-safe name."),
        sa.Column(
            "source_id", sa.String(), nullable=False, comment="The source; efkb for a factor pooled across sources."
        ),
        sa.Column("pollutant", sa.String(), nullable=False, comment="Pollutant. NOx is as NO2."),
        sa.ForeignKeyConstraint(["pollutant"], ["pollutant.code"]),
        sa.ForeignKeyConstraint(["source_id"], ["source.source_id"]),
        sa.PrimaryKeyConstraint("ef_id"),
        comment="Every factor that the base has ever held.",
    )
    op.create_table(
        "fuel_rank",
        sa.Column("fuel", sa.String(), nullable=False, comment="The rank, such as lignite."),
        sa.Column("broader", sa.String(), nullable=False, comment="The broader fuel, such as coal."),
        sa.ForeignKeyConstraint(["broader"], ["fuel.code"]),
        sa.ForeignKeyConstraint(["fuel"], ["fuel.code"]),
        sa.PrimaryKeyConstraint("fuel"),
        comment="Fuels that are a rank of a broader fuel.",
    )
    op.create_table(
        "parameter",
        sa.Column(
            "parameter_id", sa.String(), nullable=False, comment="Readable name. Its random draws are seeded from it."
        ),
        sa.Column(
            "source_id",
            sa.String(),
            nullable=False,
            comment="Whose data it rests on; efkb where several sources are pooled.",
        ),
        sa.Column("label", sa.String(), nullable=False, comment="What it is."),
        sa.Column("quantity", sa.String(), nullable=False, comment="Quantity."),
        sa.Column("pollutant", sa.String(), nullable=True, comment="Pollutant or size bin."),
        sa.Column("sector", sa.String(), nullable=True, comment="Sector."),
        sa.Column("boiler", sa.String(), nullable=True, comment="Boiler type."),
        sa.Column("controls", sa.String(), nullable=True, comment="Control chain."),
        sa.Column("era", sa.String(), nullable=True, comment="Era."),
        sa.Column("unit", sa.String(), nullable=False, comment="Unit of its values."),
        sa.ForeignKeyConstraint(["boiler"], ["boiler.code"]),
        sa.ForeignKeyConstraint(["controls"], ["control_chain.controls"]),
        sa.ForeignKeyConstraint(["era"], ["era.code"]),
        sa.ForeignKeyConstraint(["pollutant"], ["pollutant.code"]),
        sa.ForeignKeyConstraint(["quantity"], ["quantity.code"]),
        sa.ForeignKeyConstraint(["sector"], ["sector.code"]),
        sa.ForeignKeyConstraint(["source_id"], ["source.source_id"]),
        sa.PrimaryKeyConstraint("parameter_id"),
        comment="A quantity that equations take, such as the PM2.5 removal of ESPs up to 2011.",
    )
    op.create_table(
        "release",
        sa.Column(
            "release_number",
            sa.Integer(),
            autoincrement=False,
            nullable=False,
            comment="Order within this base, from 1.",
        ),
        sa.Column(
            "label",
            sa.String(),
            nullable=False,
            comment="efkb's version and a hash of the current factors: the name to cite.",
        ),
        sa.Column("public_label", sa.String(), nullable=False, comment="The same, without private sources."),
        sa.Column("released_on", sa.Date(), nullable=False, comment="Date, UTC."),
        sa.Column("action", sa.String(), nullable=False, comment="build, import or retract."),
        sa.Column("source_id", sa.String(), nullable=True, comment="The source imported or retracted."),
        sa.CheckConstraint("release_number >= 1"),
        sa.ForeignKeyConstraint(["source_id"], ["source.source_id"]),
        sa.PrimaryKeyConstraint("release_number"),
        comment="Each build, import or retraction that changed the base.",
    )
    op.create_table(
        "scope",
        sa.Column("scope_id", sa.String(), nullable=False, comment="Hash of the attributes."),
        sa.Column("sector", sa.String(), nullable=True, comment="Sector."),
        sa.Column("fuel", sa.String(), nullable=True, comment="Fuel."),
        sa.Column("boiler", sa.String(), nullable=True, comment="Boiler type."),
        sa.Column("burner", sa.String(), nullable=True, comment="Burner pattern."),
        sa.Column(
            "controls", sa.String(), nullable=True, comment="Control chain; null where the source does not state it."
        ),
        sa.Column("capacity_min_mw", sa.Double(), nullable=True, comment="Smallest unit covered, MW."),
        sa.Column(
            "capacity_max_mw",
            sa.Double(),
            nullable=True,
            comment="Units below this size are covered, MW; equal bounds mean that one size.",
        ),
        sa.Column(
            "load_pct", sa.Double(), nullable=True, comment="Load, % of capacity, where the factor is for one load."
        ),
        sa.Column("region", sa.String(), nullable=True, comment="Region, where the factor is specific to one."),
        sa.Column("era", sa.String(), nullable=True, comment="Era of the tests behind it."),
        sa.Column(
            "basis",
            sa.String(),
            nullable=False,
            comment="What it is per: fuel, product, output_value, electricity or other.",
        ),
        sa.Column("product", sa.String(), nullable=True, comment="The product, for a factor per product."),
        sa.Column(
            "single_unit",
            sa.String(),
            nullable=True,
            comment="The one plant or unit that it describes; null for a class of units.",
        ),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("basis IN ('fuel', 'product', 'output_value', 'electricity', 'other')"),
        sa.CheckConstraint("capacity_min_mw <= capacity_max_mw"),
        sa.CheckConstraint("capacity_min_mw BETWEEN 0 AND 1e300 AND capacity_max_mw BETWEEN 0 AND 1e300"),
        sa.ForeignKeyConstraint(["boiler"], ["boiler.code"]),
        sa.ForeignKeyConstraint(["burner"], ["burner.code"]),
        sa.ForeignKeyConstraint(["controls"], ["control_chain.controls"]),
        sa.ForeignKeyConstraint(["era"], ["era.code"]),
        sa.ForeignKeyConstraint(["fuel"], ["fuel.code"]),
        sa.ForeignKeyConstraint(["region"], ["region.code"]),
        sa.ForeignKeyConstraint(["sector"], ["sector.code"]),
        sa.PrimaryKeyConstraint("scope_id"),
        comment="What a factor applies to. A null attribute means any, or not stated.",
    )
    op.create_table(
        "synonym",
        sa.Column("synonym_id", sa.String(), nullable=False, comment="Vocabulary and synonym."),
        sa.Column("synonym", sa.String(), nullable=False, comment="The other name."),
        sa.Column("pollutant", sa.String(), nullable=True, comment="The pollutant that it names."),
        sa.Column("sector", sa.String(), nullable=True, comment="The sector that it names."),
        sa.Column("fuel", sa.String(), nullable=True, comment="The fuel that it names."),
        sa.Column("boiler", sa.String(), nullable=True, comment="The boiler that it names."),
        sa.Column("burner", sa.String(), nullable=True, comment="The burner that it names."),
        sa.Column("device", sa.String(), nullable=True, comment="The device that it names."),
        sa.Column("quantity", sa.String(), nullable=True, comment="The quantity that it names."),
        sa.Column("region", sa.String(), nullable=True, comment="The region that it names."),
        sa.CheckConstraint(
            "CAST(pollutant IS NOT NULL AS INTEGER) + CAST(sector IS NOT NULL AS INTEGER) + CAST(fuel IS NOT NULL AS INTEGER) + CAST(boiler IS NOT NULL AS INTEGER) + CAST(burner IS NOT NULL AS INTEGER) + CAST(device IS NOT NULL AS INTEGER) + CAST(quantity IS NOT NULL AS INTEGER) + CAST(region IS NOT NULL AS INTEGER) = 1"
        ),
        sa.ForeignKeyConstraint(["boiler"], ["boiler.code"]),
        sa.ForeignKeyConstraint(["burner"], ["burner.code"]),
        sa.ForeignKeyConstraint(["device"], ["device.code"]),
        sa.ForeignKeyConstraint(["fuel"], ["fuel.code"]),
        sa.ForeignKeyConstraint(["pollutant"], ["pollutant.code"]),
        sa.ForeignKeyConstraint(["quantity"], ["quantity.code"]),
        sa.ForeignKeyConstraint(["region"], ["region.code"]),
        sa.ForeignKeyConstraint(["sector"], ["sector.code"]),
        sa.PrimaryKeyConstraint("synonym_id"),
        comment="Other English and Chinese names for a code.",
    )
    op.create_table(
        "assumption",
        sa.Column("assumption_id", sa.String(), nullable=False, comment="Edition and name."),
        sa.Column("edition_id", sa.String(), nullable=False, comment="The edition."),
        sa.Column("name", sa.String(), nullable=False, comment="The name that derivations ask for."),
        sa.Column("label", sa.String(), nullable=False, comment="What is assumed."),
        sa.Column("value", sa.Double(), nullable=False, comment="The assumed mean."),
        sa.Column("low", sa.Double(), nullable=False, comment="Lower end of the 95% interval of that mean."),
        sa.Column("high", sa.Double(), nullable=False, comment="Upper end."),
        sa.Column("unit_sd", sa.Double(), nullable=False, comment="Standard deviation between units."),
        sa.Column("unit", sa.String(), nullable=False, comment="Unit."),
        sa.Column("reason", sa.String(), nullable=False, comment="Why this value and spread."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("reason <> ''"),
        sa.CheckConstraint("low <= value AND value <= high"),
        sa.CheckConstraint(
            "value BETWEEN 0 AND 1e300 AND low BETWEEN 0 AND 1e300 AND high BETWEEN 0 AND 1e300 AND unit_sd BETWEEN 0 AND 1e300"
        ),
        sa.ForeignKeyConstraint(["edition_id"], ["edition.edition_id"]),
        sa.PrimaryKeyConstraint("assumption_id"),
        comment="Numbers that a derivation needs and no source prints.",
    )
    op.create_table(
        "derivation",
        sa.Column(
            "derivation_id",
            sa.String(),
            nullable=False,
            comment="Hash of the equation, its version, the method and the inputs.",
        ),
        sa.Column("equation_id", sa.String(), nullable=False, comment="The equation."),
        sa.Column("equation_version", sa.Integer(), nullable=False, comment="Its version when applied."),
        sa.Column(
            "method", sa.String(), nullable=False, comment="exact for one unit's value; monte_carlo over distributions."
        ),
        sa.Column(
            "draws",
            sa.Integer(),
            nullable=True,
            comment="Number of draws. Each input is drawn once, from its own seed.",
        ),
        sa.Column("value", sa.Double(), nullable=False, comment="The result; for monte_carlo, the mean."),
        sa.Column("unit", sa.String(), nullable=False, comment="Unit of the result."),
        sa.Column("mc_error", sa.Double(), nullable=True, comment="Standard error of the mean of the draws."),
        sa.Column(
            "ci_low",
            sa.Double(),
            nullable=True,
            comment="95% interval of the fleet mean, lower end; null where unknown.",
        ),
        sa.Column("ci_high", sa.Double(), nullable=True, comment="Upper end."),
        sa.Column(
            "plant_low", sa.Double(), nullable=True, comment="95% range for one unit, lower end; null where unknown."
        ),
        sa.Column("plant_high", sa.Double(), nullable=True, comment="Upper end."),
        sa.Column(
            "numpy_version", sa.String(), nullable=True, comment="The NumPy release whose random streams were used."
        ),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("(method = 'monte_carlo') = (draws IS NOT NULL)"),
        sa.CheckConstraint("method IN ('exact', 'monte_carlo')"),
        sa.CheckConstraint(
            "(ci_low IS NULL) = (ci_high IS NULL) AND ci_low <= ci_high AND ci_low BETWEEN 0 AND 1e300 AND ci_high BETWEEN 0 AND 1e300"
        ),
        sa.CheckConstraint(
            "(plant_low IS NULL) = (plant_high IS NULL) AND plant_low <= plant_high AND plant_low BETWEEN 0 AND 1e300 AND plant_high BETWEEN 0 AND 1e300"
        ),
        sa.CheckConstraint("mc_error BETWEEN 0 AND 1e300"),
        sa.CheckConstraint("value BETWEEN -1e300 AND 1e300"),
        sa.ForeignKeyConstraint(["equation_id"], ["equation.equation_id"]),
        sa.PrimaryKeyConstraint("derivation_id"),
        comment="An equation applied to stored inputs.",
    )
    op.create_table(
        "finding_record",
        sa.Column("finding_id", sa.String(), nullable=False, comment="Edition and name."),
        sa.Column("edition_id", sa.String(), nullable=False, comment="The edition."),
        sa.Column("kind", sa.String(), nullable=False, comment="The kind of problem, such as sulfur_balance."),
        sa.Column(
            "severity",
            sa.String(),
            nullable=False,
            comment="note: worth knowing; suspect: its cells are in doubt; excluded: they stay out of fits too.",
        ),
        sa.Column(
            "found_by",
            sa.String(),
            nullable=False,
            comment="check: a general check; curated: a model's reading of the paper.",
        ),
        sa.Column("summary", sa.String(), nullable=False, comment="The problem."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("found_by IN ('check', 'curated')"),
        sa.CheckConstraint("severity IN ('note', 'suspect', 'excluded')"),
        sa.ForeignKeyConstraint(["edition_id"], ["edition.edition_id"]),
        sa.PrimaryKeyConstraint("finding_id"),
        comment="Known problems of every edition; `finding` shows the current ones.",
    )
    op.create_table(
        "plant",
        sa.Column("plant_id", sa.String(), nullable=False, comment="Edition and plant."),
        sa.Column("edition_id", sa.String(), nullable=False, comment="The edition."),
        sa.Column("name", sa.String(), nullable=False, comment="The plant's name or number in the source."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.ForeignKeyConstraint(["edition_id"], ["edition.edition_id"]),
        sa.PrimaryKeyConstraint("plant_id"),
        comment="Plants, as a source names them.",
    )
    op.create_table(
        "printed_table",
        sa.Column("table_id", sa.String(), nullable=False, comment="Edition and table key, such as t2."),
        sa.Column("edition_id", sa.String(), nullable=False, comment="The edition."),
        sa.Column("position", sa.Integer(), nullable=False, comment="Order within the source."),
        sa.Column("label", sa.String(), nullable=False, comment="The label in print, such as Table 2; Text for prose."),
        sa.Column("title", sa.String(), nullable=False, comment="What the table holds."),
        sa.Column("file_name", sa.String(), nullable=False, comment="The file that it was read from."),
        sa.Column("sha256", sa.String(), nullable=False, comment="SHA-256 of that file."),
        sa.Column("sheet", sa.String(), nullable=True, comment="The sheet, for a workbook."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.ForeignKeyConstraint(["edition_id"], ["edition.edition_id"]),
        sa.PrimaryKeyConstraint("table_id"),
        comment="A table of a paper, the numbers in its prose, or an imported sheet.",
    )
    op.create_table(
        "source_link",
        sa.Column("edition_id", sa.String(), nullable=False, comment="The edition that makes the link."),
        sa.Column("other_source_id", sa.String(), nullable=False, comment="The source that it points to."),
        sa.Column(
            "relation",
            sa.String(),
            nullable=False,
            comment="cites, or same_campaign where both print the same field tests.",
        ),
        sa.Column("note", sa.String(), nullable=True, comment="The evidence for a shared campaign."),
        sa.CheckConstraint("relation IN ('cites', 'same_campaign')"),
        sa.ForeignKeyConstraint(["edition_id"], ["edition.edition_id"]),
        sa.ForeignKeyConstraint(["other_source_id"], ["source.source_id"]),
        sa.PrimaryKeyConstraint("edition_id", "other_source_id", "relation"),
        comment="Sources that cite one another or print the same tests.",
    )
    op.create_table(
        "source_state",
        sa.Column("source_id", sa.String(), nullable=False, comment="The source."),
        sa.Column("edition_id", sa.String(), nullable=False, comment="Its latest edition."),
        sa.Column(
            "retracted_reason",
            sa.String(),
            nullable=True,
            comment="Why it was withdrawn from current factors; null while it counts.",
        ),
        sa.ForeignKeyConstraint(["edition_id"], ["edition.edition_id"]),
        sa.ForeignKeyConstraint(["source_id"], ["source.source_id"]),
        sa.PrimaryKeyConstraint("source_id"),
        comment="The latest edition of each source.",
    )
    op.create_table(
        "cell",
        sa.Column(
            "cell_id",
            sa.String(),
            nullable=False,
            comment="Table id, then row and column (r4c2) or the name of a number in prose.",
        ),
        sa.Column("table_id", sa.String(), nullable=False, comment="The table."),
        sa.Column("row_number", sa.Integer(), nullable=False, comment="Row, from 1, counting header rows."),
        sa.Column("column_number", sa.Integer(), nullable=False, comment="Column, from 1."),
        sa.Column("role", sa.String(), nullable=False, comment="header, label or data."),
        sa.Column(
            "row_label", sa.String(), nullable=False, comment="What the row stands for; for prose, what the number is."
        ),
        sa.Column("column_label", sa.String(), nullable=False, comment="The column's header; for prose, the section."),
        sa.Column("printed_text", sa.String(), nullable=False, comment="The text as shown, damage included."),
        sa.Column(
            "value",
            sa.Double(),
            nullable=True,
            comment="The cell's first number after any correction; null where lost or not a number.",
        ),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("role IN ('header', 'label', 'data')"),
        sa.CheckConstraint("row_number >= 1 AND column_number >= 1"),
        sa.CheckConstraint("value BETWEEN -1e300 AND 1e300"),
        sa.ForeignKeyConstraint(["table_id"], ["printed_table.table_id"]),
        sa.PrimaryKeyConstraint("cell_id"),
        comment="A cell as the source shows it. A number in prose is a cell too.",
    )
    op.create_table(
        "derivation_quantile",
        sa.Column("derivation_id", sa.String(), nullable=False, comment="The derivation."),
        sa.Column("quantile", sa.String(), nullable=False, comment="p2.5, p10, p50, p90 or p97.5."),
        sa.Column("value", sa.Double(), nullable=False, comment="Its value."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("value BETWEEN 0 AND 1e300"),
        sa.ForeignKeyConstraint(["derivation_id"], ["derivation.derivation_id"]),
        sa.PrimaryKeyConstraint("derivation_id", "quantile"),
        comment="Quantiles of a derivation's draws of the fleet mean.",
    )
    op.create_table(
        "distribution",
        sa.Column(
            "distribution_id",
            sa.String(),
            nullable=False,
            comment="Hash of the parameter, its inputs, the method and the seed.",
        ),
        sa.Column("parameter_id", sa.String(), nullable=False, comment="The parameter."),
        sa.Column(
            "basis",
            sa.String(),
            nullable=False,
            comment="fitted to units; reported as a summary; assumed; or computed from printed numbers.",
        ),
        sa.Column("assumption_id", sa.String(), nullable=True, comment="The assumption, where it is one."),
        sa.Column("method", sa.String(), nullable=False, comment="Name and version of the estimation method."),
        sa.Column("rule", sa.String(), nullable=False, comment="Which of the method's rules applied."),
        sa.Column("seed", sa.Integer(), nullable=False, comment="Seed of its bootstrap and draws."),
        sa.Column("n_units", sa.Integer(), nullable=True, comment="Independent units behind it."),
        sa.Column("mean", sa.Double(), nullable=False, comment="Fleet mean."),
        sa.Column(
            "ci_low",
            sa.Double(),
            nullable=True,
            comment="95% interval of the fleet mean, lower end; null where unknown.",
        ),
        sa.Column("ci_high", sa.Double(), nullable=True, comment="Upper end."),
        sa.Column(
            "plant_low", sa.Double(), nullable=True, comment="95% range for one unit, lower end; null where unknown."
        ),
        sa.Column("plant_high", sa.Double(), nullable=True, comment="Upper end."),
        sa.Column("mean_family", sa.String(), nullable=False, comment="Family of the distribution of the fleet mean."),
        sa.Column("mean_a", sa.Double(), nullable=False, comment="Its first parameter: mean, meanlog, alpha or shape."),
        sa.Column(
            "mean_b", sa.Double(), nullable=False, comment="Its second parameter: sd, sdlog, beta, rate or scale."
        ),
        sa.Column("unit_family", sa.String(), nullable=True, comment="Family of the distribution for one unit."),
        sa.Column("unit_a", sa.Double(), nullable=True, comment="Its first parameter."),
        sa.Column("unit_b", sa.Double(), nullable=True, comment="Its second parameter."),
        sa.Column("upper_bound", sa.Double(), nullable=True, comment="Physical ceiling of every draw."),
        sa.Column(
            "numpy_version", sa.String(), nullable=False, comment="The NumPy release whose random streams were used."
        ),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("(basis = 'assumed') = (assumption_id IS NOT NULL)"),
        sa.CheckConstraint("basis IN ('fitted', 'reported', 'assumed', 'computed')"),
        sa.CheckConstraint("mean_family IN ('normal', 'lognormal', 'beta', 'gamma', 'weibull', 'fixed')"),
        sa.CheckConstraint("unit_family IN ('normal', 'lognormal', 'beta', 'gamma', 'weibull', 'fixed')"),
        sa.CheckConstraint(
            "(ci_low IS NULL) = (ci_high IS NULL) AND ci_low <= ci_high AND ci_low BETWEEN 0 AND 1e300 AND ci_high BETWEEN 0 AND 1e300"
        ),
        sa.CheckConstraint(
            "(plant_low IS NULL) = (plant_high IS NULL) AND plant_low <= plant_high AND plant_low BETWEEN 0 AND 1e300 AND plant_high BETWEEN 0 AND 1e300"
        ),
        sa.CheckConstraint("mean <= upper_bound"),
        sa.CheckConstraint("mean BETWEEN 0 AND 1e300"),
        sa.CheckConstraint(
            "mean_a BETWEEN -1e300 AND 1e300 AND mean_b BETWEEN -1e300 AND 1e300 AND unit_a BETWEEN -1e300 AND 1e300 AND unit_b BETWEEN -1e300 AND 1e300 AND upper_bound BETWEEN -1e300 AND 1e300"
        ),
        sa.CheckConstraint("n_units >= 1"),
        sa.ForeignKeyConstraint(["assumption_id"], ["assumption.assumption_id"]),
        sa.ForeignKeyConstraint(["parameter_id"], ["parameter.parameter_id"]),
        sa.PrimaryKeyConstraint("distribution_id"),
        comment="What is known of a parameter: the uncertainty of its fleet mean, and the spread between units.",
    )
    op.create_table(
        "plant_unit",
        sa.Column("plant_unit_id", sa.String(), nullable=False, comment="Edition, plant and unit."),
        sa.Column("plant_id", sa.String(), nullable=False, comment="The plant."),
        sa.Column("name", sa.String(), nullable=False, comment="The unit's name or number in the source."),
        sa.Column(
            "unit_key",
            sa.String(),
            nullable=False,
            comment="The physical unit. Rows that share it count once, whichever source prints them.",
        ),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.ForeignKeyConstraint(["plant_id"], ["plant.plant_id"]),
        sa.PrimaryKeyConstraint("plant_unit_id"),
        comment="Boilers, kilns and generating units.",
    )
    op.create_table(
        "source_influence",
        sa.Column("derivation_id", sa.String(), nullable=False, comment="The derivation."),
        sa.Column("source_id", sa.String(), nullable=False, comment="The study left out."),
        sa.Column(
            "change_pct",
            sa.Double(),
            nullable=True,
            comment="Change of the result, %; null where it cannot be derived without that study.",
        ),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("change_pct BETWEEN -1e300 AND 1e300"),
        sa.ForeignKeyConstraint(["derivation_id"], ["derivation.derivation_id"]),
        sa.ForeignKeyConstraint(["source_id"], ["source.source_id"]),
        sa.PrimaryKeyConstraint("derivation_id", "source_id"),
        comment="How far a result moves when one study's measurements are left out.",
    )
    op.create_table(
        "bootstrap_mean",
        sa.Column("distribution_id", sa.String(), nullable=False, comment="The distribution."),
        sa.Column(
            "replicate", sa.SmallInteger(), autoincrement=False, nullable=False, comment="Sample number, from 1."
        ),
        sa.Column("value", sa.Double(), nullable=False, comment="Its mean."),
        sa.CheckConstraint("value BETWEEN -1e300 AND 1e300"),
        sa.ForeignKeyConstraint(["distribution_id"], ["distribution.distribution_id"]),
        sa.PrimaryKeyConstraint("distribution_id", "replicate"),
        comment="The mean of each bootstrap sample drawn from the selected fit.",
    )
    op.create_table(
        "candidate_fit",
        sa.Column("distribution_id", sa.String(), nullable=False, comment="The distribution."),
        sa.Column("family", sa.String(), nullable=False, comment="The family."),
        sa.Column("a", sa.Double(), nullable=False, comment="First parameter: mean, meanlog, alpha or shape."),
        sa.Column("b", sa.Double(), nullable=False, comment="Second parameter: sd, sdlog, beta, rate or scale."),
        sa.Column("log_likelihood", sa.Double(), nullable=False, comment="Maximised log-likelihood."),
        sa.Column("aic", sa.Double(), nullable=False, comment="Akaike's information criterion."),
        sa.Column("ks", sa.Double(), nullable=False, comment="Kolmogorov-Smirnov statistic."),
        sa.Column("ad", sa.Double(), nullable=False, comment="Anderson-Darling statistic."),
        sa.Column("selected", sa.Boolean(), nullable=False, comment="Whether the rule of selection chose it."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("family IN ('normal', 'lognormal', 'beta', 'gamma', 'weibull', 'fixed')"),
        sa.ForeignKeyConstraint(["distribution_id"], ["distribution.distribution_id"]),
        sa.PrimaryKeyConstraint("distribution_id", "family"),
        comment="Every family fitted to a distribution's samples.",
    )
    op.create_table(
        "claim",
        sa.Column("claim_id", sa.String(), nullable=False, comment="Source and a running number."),
        sa.Column("source_id", sa.String(), nullable=False, comment="The paper."),
        sa.Column("position", sa.Integer(), nullable=False, comment="Order within the paper."),
        sa.Column("topic", sa.String(), nullable=False, comment="The table or subject."),
        sa.Column("claim", sa.String(), nullable=False, comment="What is claimed."),
        sa.Column("cell_id", sa.String(), nullable=True, comment="Where the published value is printed."),
        sa.Column("published", sa.Double(), nullable=True, comment="The published value."),
        sa.Column("recomputed", sa.Double(), nullable=True, comment="The value that follows from the printed inputs."),
        sa.Column("unit", sa.String(), nullable=True, comment="Unit of both."),
        sa.Column("tolerance", sa.Double(), nullable=True, comment="Largest difference that counts as reproduced."),
        sa.Column(
            "verdict", sa.String(), nullable=False, comment="reproduced, approximate, differs or not_reproducible."
        ),
        sa.Column(
            "independent", sa.Boolean(), nullable=False, comment="False where the published answer fed the check."
        ),
        sa.Column("note", sa.String(), nullable=True, comment="Assumptions made, or what is missing."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("(verdict = 'not_reproducible') = (recomputed IS NULL)"),
        sa.CheckConstraint("verdict IN ('reproduced', 'approximate', 'differs', 'not_reproducible')"),
        sa.CheckConstraint(
            "published BETWEEN -1e300 AND 1e300 AND recomputed BETWEEN -1e300 AND 1e300 AND tolerance BETWEEN -1e300 AND 1e300"
        ),
        sa.ForeignKeyConstraint(["cell_id"], ["cell.cell_id"]),
        sa.ForeignKeyConstraint(["source_id"], ["source.source_id"]),
        sa.PrimaryKeyConstraint("claim_id"),
        comment="Results that the papers state, recomputed at each build.",
    )
    op.create_table(
        "correction",
        sa.Column("cell_id", sa.String(), nullable=False, comment="The damaged cell."),
        sa.Column(
            "read_as",
            sa.String(),
            nullable=False,
            comment="How it is read; empty where the value is lost or the cell should be blank.",
        ),
        sa.Column("reason", sa.String(), nullable=False, comment="Why."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("reason <> ''"),
        sa.ForeignKeyConstraint(["cell_id"], ["cell.cell_id"]),
        sa.PrimaryKeyConstraint("cell_id"),
        comment="Repairs to damaged cells.",
    )
    op.create_table(
        "factor_revision",
        sa.Column("revision_id", sa.String(), nullable=False, comment="ef_id@revision: resolves for ever."),
        sa.Column("ef_id", sa.String(), nullable=False, comment="The factor."),
        sa.Column(
            "revision",
            sa.String(),
            nullable=False,
            comment="Short hash of its inputs, equation version, method and seeds.",
        ),
        sa.Column(
            "origin",
            sa.String(),
            nullable=False,
            comment="published: the source's own result; quoted: its report of another's; derived: computed here.",
        ),
        sa.Column("scope_id", sa.String(), nullable=False, comment="What it applies to."),
        sa.Column("cell_id", sa.String(), nullable=True, comment="The cell, for a published or quoted factor."),
        sa.Column("derivation_id", sa.String(), nullable=True, comment="The derivation, for a derived factor."),
        sa.Column("quoted_source_id", sa.String(), nullable=True, comment="Whose result a quoted factor is."),
        sa.Column(
            "value",
            sa.Double(),
            nullable=True,
            comment="The factor in `unit`, per 1% of `scales_with` if set; null for a formula.",
        ),
        sa.Column("unit", sa.String(), nullable=False, comment="Canonical unit."),
        sa.Column(
            "scales_with",
            sa.String(),
            nullable=True,
            comment="sulfur_pct or ash_pct, where the value is to be multiplied by it.",
        ),
        sa.Column("given_value", sa.Double(), nullable=True, comment="The value as the source gives it."),
        sa.Column("given_unit", sa.String(), nullable=True, comment="The unit as the source gives it."),
        sa.Column(
            "ci_low",
            sa.Double(),
            nullable=True,
            comment="95% interval of the fleet mean, lower end; null means unknown, not zero.",
        ),
        sa.Column("ci_high", sa.Double(), nullable=True, comment="Upper end of the 95% interval of the fleet mean."),
        sa.Column(
            "plant_low", sa.Double(), nullable=True, comment="95% range for one unit, lower end; null means unknown."
        ),
        sa.Column("plant_high", sa.Double(), nullable=True, comment="Upper end of the 95% range for one unit."),
        sa.Column(
            "n_units",
            sa.Integer(),
            nullable=True,
            comment="Independent units behind it; for several inputs, behind the scarcest.",
        ),
        sa.Column("formula", sa.String(), nullable=True, comment="The publisher's formula, in `given_unit`."),
        sa.Column(
            "valid_when", sa.String(), nullable=True, comment="The publisher's condition on the formula's variables."
        ),
        sa.Column(
            "is_revoked", sa.Boolean(), nullable=False, comment="Withdrawn by its publisher: kept, never recommended."
        ),
        sa.Column("quality", sa.String(), nullable=True, comment="The publisher's own rating or tier."),
        sa.Column("description", sa.String(), nullable=True, comment="What it is, in words."),
        sa.Column("assumed", sa.String(), nullable=True, comment="What was assumed about its scope or inputs."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("(origin = 'derived') = (derivation_id IS NOT NULL)"),
        sa.CheckConstraint("(origin = 'quoted') = (quoted_source_id IS NOT NULL)"),
        sa.CheckConstraint("origin IN ('published', 'quoted', 'derived')"),
        sa.CheckConstraint("revision_id = ef_id || '@' || revision"),
        sa.CheckConstraint("scales_with IN ('sulfur_pct', 'ash_pct')"),
        sa.CheckConstraint(
            "(ci_low IS NULL) = (ci_high IS NULL) AND ci_low <= ci_high AND ci_low BETWEEN 0 AND 1e300 AND ci_high BETWEEN 0 AND 1e300"
        ),
        sa.CheckConstraint(
            "(plant_low IS NULL) = (plant_high IS NULL) AND plant_low <= plant_high AND plant_low BETWEEN 0 AND 1e300 AND plant_high BETWEEN 0 AND 1e300"
        ),
        sa.CheckConstraint("CAST(cell_id IS NOT NULL AS INTEGER) + CAST(derivation_id IS NOT NULL AS INTEGER) = 1"),
        sa.CheckConstraint("n_units >= 1"),
        sa.CheckConstraint("value BETWEEN 0 AND 1e300 AND given_value BETWEEN 0 AND 1e300"),
        sa.CheckConstraint("value IS NOT NULL OR formula IS NOT NULL"),
        sa.ForeignKeyConstraint(["cell_id"], ["cell.cell_id"]),
        sa.ForeignKeyConstraint(["derivation_id"], ["derivation.derivation_id"]),
        sa.ForeignKeyConstraint(["ef_id"], ["factor.ef_id"]),
        sa.ForeignKeyConstraint(["quoted_source_id"], ["source.source_id"]),
        sa.ForeignKeyConstraint(["scope_id"], ["scope.scope_id"]),
        sa.ForeignKeyConstraint(["unit"], ["measure_unit.code"]),
        sa.PrimaryKeyConstraint("revision_id"),
        comment="Every value that a factor has had. Rows are never changed or removed.",
    )
    op.create_table(
        "finding_cell",
        sa.Column("finding_id", sa.String(), nullable=False, comment="The finding."),
        sa.Column("cell_id", sa.String(), nullable=False, comment="The cell."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.ForeignKeyConstraint(["cell_id"], ["cell.cell_id"]),
        sa.ForeignKeyConstraint(["finding_id"], ["finding_record.finding_id"]),
        sa.PrimaryKeyConstraint("finding_id", "cell_id"),
        comment="The cells that a finding is about.",
    )
    op.create_table(
        "parameter_state",
        sa.Column(
            "audience",
            sa.String(),
            nullable=False,
            comment="all, or public for the base as it would be without private sources.",
        ),
        sa.Column("parameter_id", sa.String(), nullable=False, comment="The parameter."),
        sa.Column("distribution_id", sa.String(), nullable=False, comment="Its current distribution."),
        sa.Column(
            "is_pooled", sa.Boolean(), nullable=False, comment="True unless it is one source's part of a larger pool."
        ),
        sa.CheckConstraint("audience IN ('all', 'public')"),
        sa.ForeignKeyConstraint(["distribution_id"], ["distribution.distribution_id"]),
        sa.ForeignKeyConstraint(["parameter_id"], ["parameter.parameter_id"]),
        sa.PrimaryKeyConstraint("audience", "parameter_id"),
        comment="The current distribution of each parameter.",
    )
    op.create_table(
        "reported_value",
        sa.Column("reported_id", sa.String(), nullable=False, comment="Edition and a running number."),
        sa.Column("cell_id", sa.String(), nullable=False, comment="The cell that it was read from."),
        sa.Column("quantity", sa.String(), nullable=False, comment="What it is."),
        sa.Column("statistic", sa.String(), nullable=False, comment="value, mean, sd, p10, p50, p90, low, high or n."),
        sa.Column("value", sa.Double(), nullable=False, comment="The number, in `unit`."),
        sa.Column("unit", sa.String(), nullable=False, comment="The unit as printed."),
        sa.Column("pollutant", sa.String(), nullable=True, comment="Pollutant."),
        sa.Column(
            "region", sa.String(), nullable=True, comment="Region; for coal transport, where the coal is burned."
        ),
        sa.Column("from_region", sa.String(), nullable=True, comment="For coal transport, where the coal is mined."),
        sa.Column("year", sa.Integer(), nullable=True, comment="Year."),
        sa.Column("scenario", sa.String(), nullable=True, comment="Scenario."),
        sa.Column("boiler", sa.String(), nullable=True, comment="Boiler type."),
        sa.Column("controls", sa.String(), nullable=True, comment="Control chain."),
        sa.Column("capacity_min_mw", sa.Double(), nullable=True, comment="Smallest unit that it covers, MW."),
        sa.Column("capacity_max_mw", sa.Double(), nullable=True, comment="It covers units below this size, MW."),
        sa.Column("credited_to", sa.String(), nullable=True, comment="The work that the source took it from."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("value BETWEEN -1e300 AND 1e300"),
        sa.ForeignKeyConstraint(["boiler"], ["boiler.code"]),
        sa.ForeignKeyConstraint(["cell_id"], ["cell.cell_id"]),
        sa.ForeignKeyConstraint(["controls"], ["control_chain.controls"]),
        sa.ForeignKeyConstraint(["credited_to"], ["source.source_id"]),
        sa.ForeignKeyConstraint(["from_region"], ["region.code"]),
        sa.ForeignKeyConstraint(["pollutant"], ["pollutant.code"]),
        sa.ForeignKeyConstraint(["quantity"], ["quantity.code"]),
        sa.ForeignKeyConstraint(["region"], ["region.code"]),
        sa.PrimaryKeyConstraint("reported_id"),
        comment="A source's numbers that are neither measurements nor factors: inventories, scenarios, shares and summaries.",
    )
    op.create_table(
        "test_condition",
        sa.Column("condition_id", sa.String(), nullable=False, comment="Edition and a running number."),
        sa.Column("edition_id", sa.String(), nullable=False, comment="The edition."),
        sa.Column(
            "plant_unit_id", sa.String(), nullable=True, comment="The unit; null for a survey of a region's fuel."
        ),
        sa.Column("region", sa.String(), nullable=True, comment="Where."),
        sa.Column("sector", sa.String(), nullable=True, comment="Sector."),
        sa.Column("fuel", sa.String(), nullable=True, comment="Fuel burned."),
        sa.Column("boiler", sa.String(), nullable=True, comment="Boiler type."),
        sa.Column("burner", sa.String(), nullable=True, comment="Burner pattern."),
        sa.Column("capacity_mw", sa.Double(), nullable=True, comment="Electrical capacity, MW."),
        sa.Column("controls", sa.String(), nullable=True, comment="Devices installed; null where not stated."),
        sa.Column("load_pct", sa.Double(), nullable=True, comment="Load, % of capacity."),
        sa.Column("year", sa.Integer(), nullable=False, comment="Year of the test, or the latest year that it can be."),
        sa.Column("era", sa.String(), nullable=False, comment="The era of that year."),
        sa.Column("assumed", sa.String(), nullable=True, comment="What was assumed about these conditions, and why."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("capacity_mw > 0 AND capacity_mw < 1e300"),
        sa.CheckConstraint("load_pct BETWEEN 0 AND 150"),
        sa.CheckConstraint("year BETWEEN 1900 AND 2200"),
        sa.ForeignKeyConstraint(["boiler"], ["boiler.code"]),
        sa.ForeignKeyConstraint(["burner"], ["burner.code"]),
        sa.ForeignKeyConstraint(["controls"], ["control_chain.controls"]),
        sa.ForeignKeyConstraint(["edition_id"], ["edition.edition_id"]),
        sa.ForeignKeyConstraint(["era"], ["era.code"]),
        sa.ForeignKeyConstraint(["fuel"], ["fuel.code"]),
        sa.ForeignKeyConstraint(["plant_unit_id"], ["plant_unit.plant_unit_id"]),
        sa.ForeignKeyConstraint(["region"], ["region.code"]),
        sa.ForeignKeyConstraint(["sector"], ["sector.code"]),
        sa.PrimaryKeyConstraint("condition_id"),
        comment="A unit as it was during a test.",
    )
    op.create_table(
        "distribution_cell",
        sa.Column("distribution_id", sa.String(), nullable=False, comment="The distribution."),
        sa.Column("statistic", sa.String(), nullable=False, comment="mean, p10, p50, p90, low, high or n."),
        sa.Column("reported_id", sa.String(), nullable=False, comment="The reported value, which names its cell."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.ForeignKeyConstraint(["distribution_id"], ["distribution.distribution_id"]),
        sa.ForeignKeyConstraint(["reported_id"], ["reported_value.reported_id"]),
        sa.PrimaryKeyConstraint("distribution_id", "statistic"),
        comment="The printed summaries behind a reported distribution.",
    )
    op.create_table(
        "factor_cell",
        sa.Column("revision_id", sa.String(), nullable=False, comment="The factor's revision."),
        sa.Column("cell_id", sa.String(), nullable=False, comment="The cell."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.ForeignKeyConstraint(["cell_id"], ["cell.cell_id"]),
        sa.ForeignKeyConstraint(["revision_id"], ["factor_revision.revision_id"]),
        sa.PrimaryKeyConstraint("revision_id", "cell_id"),
        comment="Further cells of a published factor, such as the ends of its interval.",
    )
    op.create_table(
        "factor_event",
        sa.Column(
            "audience",
            sa.String(),
            nullable=False,
            comment="all, or public for the base as it would be without private sources.",
        ),
        sa.Column("release_number", sa.Integer(), autoincrement=False, nullable=False, comment="The release."),
        sa.Column("ef_id", sa.String(), nullable=False, comment="The factor."),
        sa.Column("change", sa.String(), nullable=False, comment="added, revised or withdrawn."),
        sa.Column(
            "revision_id", sa.String(), nullable=False, comment="The revision that became current, or was withdrawn."
        ),
        sa.CheckConstraint("audience IN ('all', 'public')"),
        sa.CheckConstraint("change IN ('added', 'revised', 'withdrawn')"),
        sa.ForeignKeyConstraint(["release_number"], ["release.release_number"]),
        sa.ForeignKeyConstraint(["revision_id"], ["factor_revision.revision_id"]),
        sa.PrimaryKeyConstraint("audience", "release_number", "ef_id"),
        comment="What each release did to each factor.",
    )
    op.create_table(
        "factor_state",
        sa.Column(
            "audience",
            sa.String(),
            nullable=False,
            comment="all, or public for the base as it would be without private sources.",
        ),
        sa.Column("ef_id", sa.String(), nullable=False, comment="The factor."),
        sa.Column("revision_id", sa.String(), nullable=False, comment="Its current revision."),
        sa.Column(
            "evidence",
            sa.String(),
            nullable=False,
            comment="Grade from A (strongest) to E, by units, interval, assumptions and findings.",
        ),
        sa.Column("evidence_reason", sa.String(), nullable=False, comment="How the grade came about."),
        sa.CheckConstraint("audience IN ('all', 'public')"),
        sa.CheckConstraint("evidence IN ('A', 'B', 'C', 'D', 'E')"),
        sa.ForeignKeyConstraint(["revision_id"], ["factor_revision.revision_id"]),
        sa.PrimaryKeyConstraint("audience", "ef_id"),
        comment="The current revision of each factor.",
    )
    op.create_table(
        "series",
        sa.Column("series_id", sa.String(), nullable=False, comment="Edition and a running number."),
        sa.Column("condition_id", sa.String(), nullable=False, comment="The test."),
        sa.Column("quantity", sa.String(), nullable=False, comment="What was measured."),
        sa.Column("pollutant", sa.String(), nullable=True, comment="Of what."),
        sa.Column(
            "controls",
            sa.String(),
            nullable=True,
            comment="Devices upstream of the sampling point; for a removal efficiency, those it is of.",
        ),
        sa.Column(
            "product",
            sa.String(),
            nullable=True,
            comment="The product that an output or factor refers to, such as coke; null for fuel.",
        ),
        sa.Column("unit", sa.String(), nullable=False, comment="Canonical unit of the values."),
        sa.Column("given_unit", sa.String(), nullable=False, comment="The unit as the source gives it."),
        sa.Column("measured_by", sa.String(), nullable=False, comment="The study that made the measurement."),
        sa.Column(
            "excluded_reason",
            sa.String(),
            nullable=True,
            comment="Why these values stay out of pooled fits; null where they count.",
        ),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.ForeignKeyConstraint(["condition_id"], ["test_condition.condition_id"]),
        sa.ForeignKeyConstraint(["controls"], ["control_chain.controls"]),
        sa.ForeignKeyConstraint(["measured_by"], ["source.source_id"]),
        sa.ForeignKeyConstraint(["pollutant"], ["pollutant.code"]),
        sa.ForeignKeyConstraint(["quantity"], ["quantity.code"]),
        sa.ForeignKeyConstraint(["unit"], ["measure_unit.code"]),
        sa.PrimaryKeyConstraint("series_id"),
        sa.UniqueConstraint("series_id", "quantity"),
        comment="One quantity at one sampling point under one condition: a single value, or many runs or hours.",
    )
    op.create_table(
        "derivation_input",
        sa.Column("derivation_id", sa.String(), nullable=False, comment="The derivation."),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False, comment="Order, from 1."),
        sa.Column("role", sa.String(), nullable=False, comment="The equation's argument."),
        sa.Column("series_id", sa.String(), nullable=True, comment="Measurements, entering as their mean."),
        sa.Column("distribution_id", sa.String(), nullable=True, comment="A distribution."),
        sa.Column("reported_id", sa.String(), nullable=True, comment="A printed number."),
        sa.Column(
            "constant", sa.Double(), nullable=True, comment="A switch or weight that follows from the other inputs."
        ),
        sa.Column("variance_share", sa.Double(), nullable=True, comment="Its share of the result's variance, 0 to 1."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint(
            "CAST(series_id IS NOT NULL AS INTEGER) + CAST(distribution_id IS NOT NULL AS INTEGER) + CAST(reported_id IS NOT NULL AS INTEGER) + CAST(constant IS NOT NULL AS INTEGER) = 1"
        ),
        sa.CheckConstraint("constant BETWEEN -1e300 AND 1e300"),
        sa.CheckConstraint("variance_share BETWEEN 0 AND 1"),
        sa.ForeignKeyConstraint(["derivation_id"], ["derivation.derivation_id"]),
        sa.ForeignKeyConstraint(["distribution_id"], ["distribution.distribution_id"]),
        sa.ForeignKeyConstraint(["reported_id"], ["reported_value.reported_id"]),
        sa.ForeignKeyConstraint(["series_id"], ["series.series_id"]),
        sa.PrimaryKeyConstraint("derivation_id", "position"),
        comment="What went into a derivation.",
    )
    op.create_table(
        "measurement",
        sa.Column("measurement_id", sa.String(), nullable=False, comment="Edition and a running number."),
        sa.Column(
            "series_id", sa.String(), nullable=False, comment="The series, which says what was measured and where."
        ),
        sa.Column(
            "quantity",
            sa.String(),
            nullable=False,
            comment="The series' quantity, repeated so that bounds can be checked.",
        ),
        sa.Column("cell_id", sa.String(), nullable=False, comment="The cell that it was read from."),
        sa.Column(
            "value", sa.Double(), nullable=True, comment="In the series' canonical unit; for a non-detect, the limit."
        ),
        sa.Column("given_value", sa.Double(), nullable=True, comment="In the unit that the source gives."),
        sa.Column(
            "qualifier",
            sa.String(),
            nullable=True,
            comment="< below the limit in `value`; > above it; ND not detected, no limit given.",
        ),
        sa.Column("o2_pct", sa.Double(), nullable=True, comment="The O2 level that a concentration refers to, %."),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("qualifier IN ('<', '>', 'ND')"),
        sa.CheckConstraint("quantity <> 'concentration' OR o2_pct IS NOT NULL"),
        sa.CheckConstraint("quantity <> 'size_fraction' OR value <= 1"),
        sa.CheckConstraint("quantity NOT IN ('removal_efficiency', 'release_rate') OR value <= 100"),
        sa.CheckConstraint("value IS NOT NULL OR coalesce(qualifier, '') = 'ND'"),
        sa.CheckConstraint("o2_pct >= 0 AND o2_pct < 21"),
        sa.CheckConstraint("value BETWEEN 0 AND 1e300 AND given_value BETWEEN 0 AND 1e300"),
        sa.ForeignKeyConstraint(["cell_id"], ["cell.cell_id"]),
        sa.ForeignKeyConstraint(["series_id", "quantity"], ["series.series_id", "series.quantity"]),
        sa.PrimaryKeyConstraint("measurement_id"),
        comment="One measured value.",
    )
    op.create_table(
        "sample",
        sa.Column("distribution_id", sa.String(), nullable=False, comment="The distribution."),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False, comment="Order, from 1."),
        sa.Column("unit_key", sa.String(), nullable=False, comment="The physical unit."),
        sa.Column("measured_by", sa.String(), nullable=False, comment="The study that measured it."),
        sa.Column("series_id", sa.String(), nullable=True, comment="The series whose mean is the value."),
        sa.Column("derivation_id", sa.String(), nullable=True, comment="The derivation whose result is the value."),
        sa.Column("value", sa.Double(), nullable=True, comment="The value, in the parameter's unit."),
        sa.Column(
            "excluded_reason",
            sa.String(),
            nullable=True,
            comment="Why it was left out of the fit; null where it counts.",
        ),
        sa.Column(
            "checksum", sa.BigInteger(), nullable=False, comment="Hash of the row's other columns; see efkb verify."
        ),
        sa.CheckConstraint("CAST(series_id IS NOT NULL AS INTEGER) + CAST(derivation_id IS NOT NULL AS INTEGER) = 1"),
        sa.CheckConstraint("value BETWEEN -1e300 AND 1e300"),
        sa.CheckConstraint("value IS NOT NULL OR excluded_reason IS NOT NULL"),
        sa.ForeignKeyConstraint(["derivation_id"], ["derivation.derivation_id"]),
        sa.ForeignKeyConstraint(["distribution_id"], ["distribution.distribution_id"]),
        sa.ForeignKeyConstraint(["measured_by"], ["source.source_id"]),
        sa.ForeignKeyConstraint(["series_id"], ["series.series_id"]),
        sa.PrimaryKeyConstraint("distribution_id", "position"),
        comment="The values behind a distribution. Those that share a unit_key are averaged and count once.",
    )
