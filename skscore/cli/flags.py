"""Each command's arguments and flags, as the fields of a class whose docstring is its help.

This module imports nothing of the library, so that `--help` answers at once. To add a command,
add its class to `COMMANDS`, and a module of the same name with a function `run(flags)`.
"""

from dataclasses import dataclass, fields
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

# Of `monitor --fail-on`. Statuses 1 and 2 mean a mistake in the data and in the command.
FLAGGED_STATUS = 3

Against = StrEnum("Against", ["best", "average"])
Every = StrEnum("Every", ["day", "week", "month", "quarter", "year"])
Format = StrEnum("Format", ["sql", "pmml", "python", "table"])
Method = StrEnum("Method", ["optimal", "monotone", "tree", "chimerge", "quantile", "uniform"])
Model = StrEnum("Model", ["stepwise", "full", "constrained", "joint", "short"])
Rounding = StrEnum("Rounding", ["points", "score", "none"])
Status = StrEnum("Status", ["watch", "alert"])
Weights = StrEnum("Weights", ["frequency", "sampling"])

CardFile = Annotated[Path, typer.Argument(metavar="CARD", help="A card that fit or import saved.")]
Weight = Annotated[str | None, typer.Option(metavar="COLUMN", help="What each row counts for.")]
WeightType = Annotated[
    Weights,
    typer.Option(help="sampling if a row stands for several loans, but is one observation."),
]
Bad = Annotated[
    list[str] | None,
    typer.Option(metavar="LABEL", help="An outcome that is a default. Repeat, or use commas."),
]
Good = Annotated[
    list[str] | None,
    typer.Option(metavar="LABEL", help="An outcome that is not. Rows with others are left out."),
]
Report = Annotated[Path | None, typer.Option(metavar="FILE", help="Write an HTML report here.")]
Workbook = Annotated[
    Path | None, typer.Option(metavar="FILE", help="With --report, write its tables here, as xlsx.")
]
SegmentFeatures = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN", help="With --report, search only these for segments."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Dask scheduler for a Parquet folder; by default a local cluster."
    ),
]


def _reading_flag(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="If the file is ambiguous")


def _screen_flag(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="The screen")


@dataclass(frozen=True, kw_only=True)
class ReadingFlags:
    """The options of `read_table`, for every command that reads a table."""

    encoding: Annotated[str | None, _reading_flag("Such as cp1252.")] = None
    separator: Annotated[
        str | None, _reading_flag("The character between values, 'tab' or 'space'.")
    ] = None
    decimal: Annotated[str | None, _reading_flag("The decimal mark.")] = None
    thousands: Annotated[str | None, _reading_flag("The mark between groups of digits.")] = None
    header_row: Annotated[
        int | None, _reading_flag("The line or row of the column names, from 1.")
    ] = None
    sheet: Annotated[str | None, _reading_flag("A workbook's sheet, by name or number.")] = None
    missing: Annotated[
        list[str] | None, _reading_flag("A code for missing, or COLUMN=CODE. Repeat for more.")
    ] = None
    text: Annotated[
        list[str] | None, _reading_flag("A column to keep as text. Repeat for more.")
    ] = None
    numeric: Annotated[
        list[str] | None,
        _reading_flag("A column of numbers, whose words are missing. Repeat for more."),
    ] = None
    names: Annotated[
        list[str] | None,
        _reading_flag("For a file with no header: names with commas, or 'numbered'."),
    ] = None


@dataclass(frozen=True, kw_only=True)
class FitFlags(ReadingFlags):
    """Fit a scorecard, and print it with its figures on held-out rows."""

    file: Annotated[
        Path | None,
        typer.Argument(help="A table in a file, or a Parquet folder. By default, generated loans."),
    ] = None
    target: Annotated[str | None, typer.Option(metavar="COLUMN", help="The outcome.")] = None
    bad: Bad = None
    good: Good = None
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Not a predictor. Repeat, or use commas."),
    ] = None
    categorical: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Numbers that are categories.")
    ] = None
    derive: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=FORMULA", help='A new feature: "ltv=amount / value". Repeat for more.'
        ),
    ] = None
    weight: Weight = None
    weight_type: WeightType = Weights.frequency
    special_codes: Annotated[
        list[str] | None,
        typer.Option(metavar="CODES", help="-9,-8 for all columns, or COLUMN=-9,-8."),
    ] = None
    model: Annotated[
        Model | None,
        typer.Option(help="In place of the default; short is the most accurate card of one page."),
    ] = None
    method: Annotated[
        Method | None, typer.Option(help="How to bin; by default optimal, and quantile for joint.")
    ] = None
    max_bins: Annotated[
        int | None, typer.Option(help="Most ordinary bins a feature; 6 by default, 5 in short.")
    ] = None
    min_bads: Annotated[
        int | None,
        typer.Option(help="Least bads, and goods, in an ordinary bin; 5 in the default model."),
    ] = None
    bins: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Bins by hand, as --save-bins writes them.")
    ] = None
    save_bins: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the bins here, as JSON to edit.")
    ] = None
    max_features: Annotated[
        int | None, typer.Option(help="Most features on the card; 15 by default, 12 in short.")
    ] = None
    keep: Annotated[
        list[str] | None, _screen_flag("Stays on the card, whatever the tests say.", "COLUMN")
    ] = None
    screen_alpha: Annotated[
        float | None, _screen_flag("The chance that noise passes; by default 0.05 or less.")
    ] = None
    min_iv: Annotated[float | None, _screen_flag("Least information value.")] = None
    max_missing: Annotated[float | None, _screen_flag("Greatest share of missing values.")] = None
    max_correlation: Annotated[
        float | None, _screen_flag("Of two columns more correlated, the stronger stays.")
    ] = None
    period: Annotated[str | None, _screen_flag("Dates or periods, for --max-psi.", "COLUMN")] = None
    max_psi: Annotated[float | None, _screen_flag("Greatest PSI of any period.")] = None
    scaling: Annotated[
        str, typer.Option(help="POINTS,ODDS,PDO or worst-best:A,B or shift-slope:A,B or none.")
    ] = "600,50,20"
    rounding: Annotated[
        Rounding | None,
        typer.Option(help="What to round to whole numbers; points in the default model."),
    ] = None
    base_points: Annotated[
        bool, typer.Option("--base-points", help="Give the intercept its own row.")
    ] = False
    test_size: Annotated[float, typer.Option(help="Share of rows held out; 0 fits on all.")] = 0.25
    seed: Annotated[int, typer.Option(help="Of the choice of held-out rows.")] = 0
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the card here, as JSON.")
    ] = None
    report: Report = None
    workbook: Workbook = None
    segment_features: SegmentFeatures = None
    scheduler: Scheduler = None


@dataclass(frozen=True, kw_only=True)
class ScoreFlags(ReadingFlags):
    """Copy a table, adding each row's score, PD and any grade."""

    card: CardFile
    file: Annotated[Path, typer.Argument(help="The rows to score, or a folder of Parquet files.")]
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="A .csv, .tsv, .parquet or .xlsx file; for a folder, a new folder."
        ),
    ]
    points: Annotated[bool, typer.Option("--points", help="Add each feature's points.")] = False
    reasons: Annotated[int, typer.Option(help="Add this many reasons.")] = 0
    prefix: Annotated[str, typer.Option(help="For the names of the added columns.")] = ""
    scheduler: Scheduler = None


@dataclass(frozen=True, kw_only=True)
class ValidateFlags(ReadingFlags):
    """Measure a saved card's discrimination, calibration and stability."""

    card: CardFile
    file: Annotated[Path, typer.Argument(help="Rows whose outcome is known.")]
    target: Annotated[str, typer.Option(metavar="COLUMN", help="The outcome.")]
    bad: Bad = None
    good: Good = None
    weight: Weight = None
    group_by: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="For calibration; by default deciles of PD."),
    ] = None
    reference: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An earlier sample, for stability.")
    ] = None
    report: Report = None
    workbook: Workbook = None
    segment_features: SegmentFeatures = None
    weight_type: Annotated[
        Weights | None,
        typer.Option(help="What the weights stand for; by default as in the card's fit."),
    ] = None
    groups: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The loan or customer, if rows repeat them."),
    ] = None


@dataclass(frozen=True, kw_only=True)
class MonitorFlags(ReadingFlags):
    """Hold each period's rows against a saved card's training."""

    card: CardFile
    file: Annotated[Path, typer.Argument(help="The rows to watch, or a folder of Parquet files.")]
    by: Annotated[str, typer.Option(metavar="COLUMN", help="Each row's period, or its date.")]
    every: Annotated[Every, typer.Option(help="The period, if --by holds dates.")] = Every.month
    target: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The outcome; empty where not yet known.")
    ] = None
    bad: Bad = None
    good: Good = None
    weight: Weight = None
    weight_type: Annotated[Weights | None, typer.Option(help="By default the card's.")] = None
    limits: Annotated[str, typer.Option(help="The PSI for watch, and for alert.")] = "0.10,0.25"
    report: Report = None
    json: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write JSON here; - for standard output.")
    ] = None
    fail_on: Annotated[
        Status | None,
        typer.Option(help=f"Exit with status {FLAGGED_STATUS} if a period is this or worse."),
    ] = None
    last: Annotated[
        int | None, typer.Option(min=1, help="For --fail-on, look at only so many latest periods.")
    ] = None
    scheduler: Scheduler = None


@dataclass(frozen=True, kw_only=True)
class ExportFlags:
    """Write a saved card as SQL, PMML, a Python file or a points table."""

    card: CardFile
    to: Annotated[Format, typer.Option(help="table is the points, as .csv, .xlsx or .parquet.")]
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default, standard output.")
    ] = None
    table: Annotated[str, typer.Option(help="The SQL table to score.")] = "applicants"
    dialect: Annotated[
        str,
        typer.Option(
            help="duckdb, sqlite, postgresql, mysql, mariadb, spark, databricks, bigquery, "
            "snowflake or sqlserver."
        ),
    ] = "duckdb"
    prefix: Annotated[str, typer.Option(help="For the names of the results.")] = ""
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="For SQL to pass through. Repeat, or use commas."),
    ] = None
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="FEATURE=COLUMN", help="Where to read a feature. Repeat for more."),
    ] = None
    upper_case: Annotated[
        bool, typer.Option("--upper-case", help="Read the other features in upper case.")
    ] = False
    reasons: Annotated[
        int | None, typer.Option(help="How many to give. By default 4, but none in SQL.")
    ] = None
    against: Annotated[
        Against | None, typer.Option(help="What points are lost against. By default, best.")
    ] = None
    wording: Annotated[
        Path | None, typer.Option(metavar="FILE", help="JSON: each feature's text as a reason.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class ImportFlags(ReadingFlags):
    """Make a card from a table of feature, bin and points."""

    file: Annotated[Path, typer.Argument(help="The table, or the workbook of a report.")]
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the card here, as JSON.")
    ] = None
    scaling: Annotated[
        str, typer.Option(help="What the points mean: POINTS,ODDS,PDO or shift-slope:A,B.")
    ] = "none"


COMMANDS: dict[str, type] = {
    "fit": FitFlags,
    "score": ScoreFlags,
    "validate": ValidateFlags,
    "monitor": MonitorFlags,
    "export": ExportFlags,
    "import": ImportFlags,
}
# Python keeps the word import for itself.
MODULE_OF_COMMAND = {"import": "importing"}

_SETTINGS = ("max_features", "min_iv", "max_missing", "max_correlation", "max_psi", "weight_type")
# How the library's messages name a parameter, and the flag that sets it.
FLAG_OF_PARAMETER = {
    **{flag.name: "--" + flag.name.replace("_", "-") for flag in fields(ReadingFlags)},
    **{name: f"--{name}" for name in ("bad", "good", "exclude", "categorical", "keep", "period")},
    **{name: "--" + name.replace("_", "-") for name in _SETTINGS},
    "alpha": "--screen-alpha",
    "scorecard_pipeline()": "the default model",
    "shrinkage=5 or pool, or scorecard_pipeline": "the default model, which shrinks such bins",
    "bad_label": "--bad",
    "derived": "--derive",
    "max_bins": "--max-bins",
    "min_bads": "--min-bads",
    "sample_weight": "--weight",
    "limits": "--limits",
    "groups": "--groups",
    "workbook": "--workbook",
    "segment_features": "--segment-features",
    "group_by": "--group-by",
    "special_codes": "--special-codes",
    "ConstrainedScorecard(lower=0)": "--model constrained",
}
