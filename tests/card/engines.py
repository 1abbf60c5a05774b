"""Running exports for real."""

import math
from decimal import Decimal
from types import SimpleNamespace

import pandas as pd


def plain_rows(frame):
    """Python values, with None for every gap."""
    columns = [frame[name].tolist() for name in frame]
    return [[None if pd.isna(v) else v for v in row] for row in zip(*columns, strict=True)]


def quoted(name, mark='"'):
    return mark + name.replace(mark, mark * 2) + mark


class Database:
    def __init__(self, dialect, connection):
        self.dialect, self.connection = dialect, connection

    def create(self, types, rows, table="loans"):
        """A table with the column `id`, and then the columns that `types` names."""
        types, rows = {"id": "integer"} | types, [[k, *row] for k, row in enumerate(rows)]
        if self.dialect in ("mysql", "spark"):
            self.connection.create(table, types, rows)
            return
        columns = ", ".join(f"{quoted(name)} {kind}" for name, kind in types.items())
        self.connection.execute(f"DROP TABLE IF EXISTS {quoted(table)}")
        self.connection.execute(f"CREATE TABLE {quoted(table)} ({columns})")
        marks = _marks("%s" if self.dialect == "postgres" else "?", rows)
        values = [value for row in rows for value in row]
        self.connection.execute(f"INSERT INTO {quoted(table)} VALUES {marks}", values)

    def score(self, card, table="loans", **options):
        cursor = self.connection.execute(card.to_sql(table, self.dialect, **options))
        rows = sorted(cursor.fetchall(), key=lambda row: row[0])
        found = pd.DataFrame(rows, columns=[c[0] for c in cursor.description], dtype=object)
        results = ("score", "pd") if card._record.has_pds else ("score",)
        numbers = [options.get("prefix", "") + name for name in results]
        assert set(map(type, found[numbers].to_numpy().ravel())) <= {float, type(None)}
        return found.astype(dict.fromkeys(numbers, float))


def _marks(mark, rows):
    return ", ".join(["(" + ", ".join([mark] * len(rows[0])) + ")"] * len(rows))


class MariaDB:
    """A connection that has `execute`, and whose tables no other connection sees."""

    def __init__(self, connection):
        self.connection, self.close = connection, connection.close

    def execute(self, query, values=None):
        cursor = self.connection.cursor()
        cursor.execute(query, values)
        return cursor

    def create(self, table, types, rows):
        own = {"real": "float", "numeric": "decimal(20, 6)"}
        columns = ", ".join(f"{quoted(name, '`')} {own.get(t, t)}" for name, t in types.items())
        table = quoted(table, "`")
        self.execute(f"CREATE OR REPLACE TEMPORARY TABLE {table} ({columns}) ENGINE = Aria")
        values = [None if value != value else value for row in rows for value in row]  # no NaN
        self.execute(f"INSERT INTO {table} VALUES {_marks('%s', rows)}", values)


class Spark:
    """A local session that behaves as a connection."""

    def __init__(self, session):
        self.session, self.close = session, session.stop

    def execute(self, query):
        frame = self.session.sql(query)
        return SimpleNamespace(fetchall=frame.collect, description=[[n] for n in frame.columns])

    def create(self, table, types, rows):
        own = {"double precision": "double", "numeric": "double", "real": "float", "text": "string"}
        kinds = [own.get(kind, kind) for kind in types.values()]
        schema = ", ".join(f"{quoted(n, '`')} {k}" for n, k in zip(types, kinds, strict=True))
        typed = [list(map(self._typed, row, kinds)) for row in rows]
        self.session.createDataFrame(typed, schema).createOrReplaceTempView(quoted(table, "`"))

    @staticmethod
    def _typed(value, kind):
        convert = {"double": float, "float": float, "decimal": Decimal}.get(kind.partition("(")[0])
        return value if value is None or convert is None else convert(value)


def pypmml_scorer(model_class):
    def score(card, frame, **options):
        model = model_class.fromString(card.to_pmml(**options))
        names = model.outputNames
        order = frame[model.inputNames].assign(**{"": 0})  # a row of no values is no row
        # A row at a time, since pypmml passes a frame as JSON with ten decimals.
        return pd.DataFrame([model.predict(row) for row in plain_rows(order)], columns=names)

    return score


def jpmml_scorer(make_evaluator):
    def score(card, frame, **options):
        evaluator = make_evaluator(card.to_pmml(**options).encode()).verify()
        rows = pd.DataFrame(plain_rows(frame), columns=frame.columns, dtype=object)
        found = evaluator.evaluateAll(rows, parallelism=1)
        # A row with no score is an error to JPMML, which then gives none of its results.
        for error in found.get("errors", pd.Series()).dropna():
            assert "UndefinedResultException" in error
        names = [field.getName() for field in evaluator.getOutputFields()]
        return found.reindex(columns=[name for name in names if not name.startswith("skscore_")])

    return score


def python_scorer(card, **options):
    """The function `score` of the exported file."""
    module = {}
    exec(card.to_python(**options), module)
    return module["score"]


def storable(frame, dialect):
    """The rows that a database can hold: MariaDB has no infinities."""
    if dialect != "mysql":
        return frame
    is_finite = [math.inf not in row and -math.inf not in row for row in plain_rows(frame)]
    return frame[is_finite].reset_index(drop=True)
