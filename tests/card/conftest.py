import os
import shutil
import sqlite3
import warnings
from contextlib import closing

import pytest

from tests.card.engines import Database, pmml_scorer


def _connect(dialect):
    if dialect == "sqlite":
        return sqlite3.connect(":memory:")
    if dialect == "duckdb":
        import duckdb

        return duckdb.connect(config={"threads": 1})
    if not os.environ.get("SKSCORE_POSTGRES"):
        pytest.skip("needs PostgreSQL: source .ci/postgres.sh, which sets SKSCORE_POSTGRES")
    import psycopg

    connection = psycopg.connect(os.environ["SKSCORE_POSTGRES"], autocommit=True)
    connection.execute("SET search_path = pg_temp")  # so that only our own tables are touched
    return connection


@pytest.fixture(scope="module", params=["duckdb", "sqlite", "postgres"])
def database(request):
    with closing(_connect(request.param)) as connection:
        yield Database(request.param, connection)


@pytest.fixture(scope="session")
def run_pmml():
    if not shutil.which("java"):
        pytest.skip("needs a Java runtime, in which pypmml runs")
    from pypmml import Model, PMMLContext

    # py4j drops its handles to the Java process, which ends when Python does.
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        PMMLContext.getOrCreate(java_opts=["-XX:TieredStopAtLevel=1"])
    yield pmml_scorer(Model)
    Model.close()
