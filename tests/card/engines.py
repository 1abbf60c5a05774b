"""Running exports for real."""

import pandas as pd


def plain_rows(frame):
    """Python values, with None for every gap."""
    columns = [frame[name].tolist() for name in frame]
    return [[None if pd.isna(v) else v for v in row] for row in zip(*columns, strict=True)]


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


class Database:
    def __init__(self, dialect, connection):
        self.dialect, self.connection = dialect, connection

    def create(self, types, rows, table="loans"):
        """A table with the column `id`, and then the columns that `types` names."""
        columns = "".join(f", {quoted(name)} {kind}" for name, kind in types.items())
        self.connection.execute(f"DROP TABLE IF EXISTS {quoted(table)}")
        self.connection.execute(f"CREATE TABLE {quoted(table)} (id integer{columns})")
        mark = "%s" if self.dialect == "postgres" else "?"
        marks = ", ".join(["(" + ", ".join([mark] * (len(types) + 1)) + ")"] * len(rows))
        values = [value for k, row in enumerate(rows) for value in (k, *row)]
        self.connection.execute(f"INSERT INTO {quoted(table)} VALUES {marks}", values)

    def score(self, card, table="loans", **options):
        cursor = self.connection.execute(card.to_sql(table, self.dialect, **options))
        rows = sorted(cursor.fetchall(), key=lambda row: row[0])
        assert all(type(value) in (float, type(None)) for row in rows for value in row[-2:])
        found = pd.DataFrame(rows, columns=[column[0] for column in cursor.description])
        return found.astype(dict.fromkeys(found.columns[-2:], float))


def pmml_scorer(model_class):
    def score(card, frame, **options):
        model = model_class.fromString(card.to_pmml(**options))
        names = model.outputNames
        order = frame[model.inputNames].assign(**{"": 0})  # a row of no values is no row
        # A row at a time, since pypmml passes a frame as JSON with ten decimals.
        return pd.DataFrame([model.predict(row) for row in plain_rows(order)], columns=names)

    return score
