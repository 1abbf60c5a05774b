"""The methods of a Scorecard that write it in other languages."""

from collections.abc import Sequence

from skscore.card.export import pmml, python_file
from skscore.card.export.source import ColumnNames, Export, Wording
from skscore.card.record import CardRecord


class ExportMethods:
    """SQL, PMML and Python, for a class that holds a record."""

    def __skscore_record__(self) -> CardRecord:
        raise NotImplementedError

    def to_sql(
        self,
        table: str | Sequence[str],
        dialect: str = "duckdb",
        *,
        keep: Sequence[str] | None = None,
        prefix: str = "",
        columns: ColumnNames = None,
        reasons: int = 0,
        against: str = "best",
        wording: Wording = None,
    ) -> str:
        """A query for the table's columns, then ``points_<feature>``, ``score`` and ``pd``.

        Base points come before the others, as ``base_points``, and any ``grade`` and reasons come
        last. A row with no score, or one that ``unknown="error"`` would refuse, has NULL for them.

        Parameters
        ----------
        table : str or list of str
            Such as "loans" or "risk.loans"; give a list of the parts if one holds a dot. All
            names are quoted, so spell them as the database stores them.
        dialect : str, default="duckdb"
            "duckdb", "sqlite", "postgres", "mysql", "mariadb", "spark", "databricks", "bigquery",
            "snowflake" or "tsql" (SQL Server).
        keep : list of str, optional
            The table's columns to pass through. By default, all.
        prefix : str, default=""
            Starts each result's name; needed if the table has its own `score` or `pd`.
        columns : dict or callable, optional
            The table's name for each feature, where it differs: ``{"age": "AGE_YEARS"}``, or
            ``str.upper`` for Snowflake. Results and reasons keep the features' own names.
        reasons : int, default=0
            How many pairs of ``reason_1`` and ``points_lost_1`` to give.
        against, wording
            As in `reasons`.

        Returns
        -------
        str

        Examples
        --------
        >>> import pandas as pd
        >>> from skscore import Scorecard, WOEBinner
        >>> X = pd.DataFrame({"age": [20, 20, 20, 50, 50, 50]})
        >>> card = Scorecard.from_coefficients(WOEBinner().fit(X, [1, 1, 0, 1, 0, 0]), [1], 0)
        >>> 't.`AGE`' in card.to_sql("loans", "mysql", columns=str.upper, reasons=1)
        True
        """
        from skscore.card.export.sql import to_sql

        export = Export.of(self.__skscore_record__(), columns, prefix, reasons, against, wording)
        return to_sql(export, table, dialect, keep)

    def to_pmml(
        self,
        *,
        n_reasons: int = 4,
        against: str = "best",
        wording: Wording = None,
        prefix: str = "",
        columns: ColumnNames = None,
    ) -> str:
        """A PMML 4.4 Scorecard whose outputs are ``score``, ``pd``, any ``grade``, and reasons.

        A row with no score, or one that ``unknown="error"`` would refuse, has missing outputs.

        Parameters
        ----------
        n_reasons : int, default=4
            How many reason codes to give, up to one for each feature.
        against, wording
            As in `reasons`. A reason code is the feature's name, or its wording.
        prefix : str, default=""
            Starts each output's name; needed if a feature is called `score` or `pd`.
        columns : dict or callable, optional
            The names of the input fields, as in `to_sql`.

        Returns
        -------
        str
            Save it as UTF-8.

        Examples
        --------
        >>> import pandas as pd
        >>> from skscore import Scorecard, WOEBinner
        >>> X = pd.DataFrame({"age": [20, 20, 20, 50, 50, 50]})
        >>> card = Scorecard.from_coefficients(WOEBinner().fit(X, [1, 1, 0, 1, 0, 0]), [1], 0)
        >>> 'reasonCode="Short history"' in card.to_pmml(wording={"age": "Short history"})
        True
        """
        export = Export.of(
            self.__skscore_record__(), columns, prefix, n_reasons, against, wording, "n_reasons"
        )
        return pmml.to_pmml(export, against)

    def to_python(
        self,
        *,
        reasons: int = 4,
        against: str = "best",
        wording: Wording = None,
        prefix: str = "",
        columns: ColumnNames = None,
    ) -> str:
        """One readable Python file that scores as the card does, with the standard library alone.

        Parameters
        ----------
        reasons : int, default=4
            How many reasons to give.
        against, wording
            As in `reasons`.
        prefix, columns
            As in `to_sql`.

        Returns
        -------
        str
            A module whose ``score(applicant)`` takes a dict by column. It gives a dict of the
            points, ``score``, ``pd``, any ``grade``, the reasons, and the ``unseen`` columns.

        Examples
        --------
        >>> import pandas as pd
        >>> from skscore import PointsOddsPDO, Scorecard, WOEBinner
        >>> X = pd.DataFrame({"age": [20, 20, 20, 50, 50, 50]})
        >>> card = Scorecard.from_coefficients(WOEBinner().fit(X, [1, 1, 0, 1, 0, 0]), [1], 0)
        >>> card = card.with_points(scaling=PointsOddsPDO(600, 1, 20), rounding="points")
        >>> module = {}
        >>> exec(card.to_python(), module)
        >>> result = module["score"]({"age": 33})
        >>> result["score"], result["reason_1"], result["points_lost_1"]
        (580.0, 'age', 40.0)
        """
        export = Export.of(self.__skscore_record__(), columns, prefix, reasons, against, wording)
        return python_file.to_python(export)
