"""Run twice by .ci/released: the released code writes, and then this checkout checks.

Usage: released.py write|check RELEASED_SOURCE FOLDER
"""

import inspect
import json
import pickle
import re
import runpy
import shlex
import sys
import tempfile
import warnings
from contextlib import chdir, redirect_stdout
from enum import EnumType
from importlib import import_module
from io import StringIO
from pathlib import Path
from typing import get_args

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import typer
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from typer.testing import CliRunner

import skscore as sk
from skscore.cli import app
from skscore.datasets import make_panel, make_portfolio

MODULES = ("skscore", "skscore.metrics", "skscore.datasets", "skscore.plots")
IS_SECOND_RELEASE = hasattr(sk, "scorecard_pipeline")


def parameters_of(function):
    """Name, kind and default of each parameter, in order."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def choices_in(annotation):
    if isinstance(annotation, EnumType):
        return [member.value for member in annotation]
    return [choice for part in get_args(annotation) for choice in choices_in(part)]


def interface():
    """Every public name, with its parameters if it has any, and every command's flags."""
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = (
                parameters_of(item) if callable(item) and name != "ScorecardWarning" else []
            )
            kind = item if inspect.isclass(item) else type(item)
            if kind.__module__.startswith("skscore"):
                for member in {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}:
                    value = getattr(kind, member, None)
                    if not member.startswith("_"):
                        is_ours = getattr(value, "__module__", "").startswith("skscore")
                        found[f"{path}.{member}"] = (
                            parameters_of(value) if is_ours and callable(value) else []
                        )
    for name, command in typer.main.get_command(app).commands.items():
        declared = inspect.signature(command.callback).parameters
        for parameter in command.params:
            choices = (
                choices_in(declared[parameter.name].annotation)
                if parameter.name in declared
                else []
            )
            for flag in parameter.opts:
                found |= {
                    f"skscore {name} {flag} {choice}".strip(): [] for choice in ["", *choices]
                }
    return found


def broken_calls(path, old, new):
    """The ways in which a call that suited the old parameters could fail or change its meaning."""
    now = {name: (position, kind, default) for position, (name, kind, default) in enumerate(new)}
    for position, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{path} lost its parameter {name}"
        elif kind == "POSITIONAL_OR_KEYWORD" and now[name][:2] != (position, kind):
            yield f"{path} moved its parameter {name}"
        elif default is not None and now[name][2] != default:
            yield f"{path} changed the default of {name} from {default} to {now[name][2]}"
    for name, kind, default in new:
        if default is None and not kind.startswith("VAR_") and name not in [p[0] for p in old]:
            yield f"{path} now requires {name}"


def fitted_models():
    """By name: an estimator of each kind, its training rows, and new rows to score."""
    loans, new = make_portfolio(3000), make_portfolio(400, random_state=1).data
    X, y = loans.data.drop(columns=["loan_id", "application_date"]), loans.target
    new = new[X.columns].assign(age=new["age"].mask(new.index % 9 == 0))
    new["housing"] = new["housing"].mask(new.index % 7 == 0, "boat")
    numbers = ["year", "income", "utilisation", "inquiries"]
    binning = {
        "exclude": ["year"],
        "special_codes": {"months_since_arrears": {"never": -1, "no file": [-9, -8]}},
        "valid_range": {"age": (20, 75)},
        "categorical": ["term"],
    }
    points = {"scaling": sk.PointsOddsPDO(600, 50, 20), "rounding": "points"}
    on_frames = {
        "stepwise": make_pipeline(sk.WOEBinner(**binning), sk.ScorecardClassifier(**points)),
        "monotone": make_pipeline(
            sk.WOEBinner("monotone", unknown="nan"),
            sk.ScorecardClassifier(None, scaling=sk.WorstBest(300, 850), base_points=True),
        ),
        "constrained": make_pipeline(
            sk.WOEBinner("tree", unknown="riskiest", **binning),
            sk.ConstrainedScorecard(
                0, 1, [sk.Constraint({"age": 1, "income": -1}, 0)], n_bootstrap=10, random_state=0
            ),
        ),
        "logistic": make_pipeline(sk.WOEBinner("chimerge"), LogisticRegression()),
        "joint": sk.JointScorecard(max_bins=6, **points),
        "search": GridSearchCV(
            make_pipeline(sk.WOEBinner(), sk.ScorecardClassifier()),
            {"woebinner__max_bins": [3, 5]},
            scoring=sk.ar,
            cv=2,
        ),
    }
    for name, model in on_frames.items():
        yield name, model, (X, y), new
    plain = make_pipeline(sk.WOEBinner(), sk.ScorecardClassifier())
    yield "text labels", clone(plain), (X, y.map({0: "good", 1: "bad"})), new
    yield "float32", clone(plain), (X[numbers].astype("float32"), y), new[numbers].astype("float32")
    arrays = make_pipeline(sk.WOEBinner(exclude=[0]), sk.ScorecardClassifier())
    yield "arrays", arrays, (X[numbers].to_numpy(), y), new[numbers].to_numpy()
    panel = make_panel(800)
    roles = {"id_var": "loan_id", "age_var": "age", "loan_vars": ["score_group", "ltv"]}
    for kind in ("logistic", "probit", "cox", sk.JointScorecard()):
        model = sk.LifetimePD(kind, macro_vars=["gdp"], **roles)
        name = f"lifetime {kind if isinstance(kind, str) else 'joint'}"
        yield name, model, (panel.data, panel.target), panel.data.query("loan_id < 30")
    if IS_SECOND_RELEASE:
        yield from models_of_the_second_release(X, y, new, roles)


def models_of_the_second_release(X, y, new, roles):
    screen = sk.Screen(period="year", max_psi=0.25, max_correlation=0.9)
    yield (
        "screened",
        make_pipeline(sk.WOEBinner(screen=screen), sk.ScorecardClassifier()),
        (X, y),
        new,
    )
    yield "recommended", sk.scorecard_pipeline(period="year", max_psi=0.25), (X, y), new
    scorers = {
        "ar": sk.ar,
        "ks": sk.ks.set_score_request(sample_weight=False),
        "rmse": sk.rmse_grouped.by("year"),
        "segments": sk.SegmentValidator(),
    }
    search = GridSearchCV(
        sk.scorecard_pipeline(), {"woebinner__max_bins": [3, 5]}, scoring=scorers, refit="ar", cv=2
    )
    yield "search with our scorers", search, (X, y), new
    panel = make_panel(800, prepayment=True)
    for kind in ("logistic", "probit", "cox"):
        model = sk.LifetimePD(kind, macro_vars=["gdp"], age="spline", prepayment="paid", **roles)
        few = panel.data.query("loan_id < 30")
        yield f"lifetime {kind} with spline and prepayment", model, (panel.data, panel.target), few


def cards_and_results():
    """What the second release could save beside estimators, and new rows for a card to score."""
    loans, new = make_portfolio(4000), make_portfolio(400, random_state=1).data
    X, y = loans.data.drop(columns=["loan_id", "application_date"]), loans.target
    model = sk.scorecard_pipeline().fit(X, y)
    card = sk.Scorecard.from_estimator(model).calibrated(X, default_rate=0.04)
    scale = sk.RatingScale.fit(card, X, y, n_grades=4)
    graded = card.with_grades(scale)
    yield "card of grades and calibration", graded, new
    yield "rating scale", scale, None
    yield "binary target", sk.binary_target(y, bad=1), None
    yield "scores", sk.Scores("age"), None
    yield "segments", sk.SegmentValidator().validate(card, X, y), None
    yield "stability", sk.stability(card, X, new), None
    yield "swap sets", sk.swap_sets(card, model, X, y, approval_rate=0.7), None
    yield "monitor", sk.monitor(graded, X, y, by="year"), None
    for call in (sk.validate, sk.calibration, sk.validate_grades, sk.cutoffs):
        yield call.__name__, call(graded, X, y), None


def results_of(model, X):
    found = {}
    for method in ("predict_proba", "score_samples", "predict_lifetime", "points", "reasons"):
        if hasattr(model, method):
            found[method] = getattr(model, method)(X)
    if getattr(model, "prepayment", None):
        found["predict_prepayment"] = model.predict_prepayment(X)
    if isinstance(model, sk.Scorecard) and getattr(model, "grades", None) is not None:
        found["grade"] = pd.DataFrame({"grade": model.grade(X)})
    if isinstance(getattr(model, "scorer_", None), dict):
        y = np.arange(len(X)) % 5 == 0
        found["scorers"] = [scorer(model, X, y) for scorer in model.scorer_.values()]
    steps = [step for _, step in getattr(model, "steps", [("", model)])]
    for k, step in enumerate(steps):
        for method in ("summary", "bin_table", "table"):
            if hasattr(step, method) and not hasattr(step, "model_"):
                found[f"{method} of step {k}"] = getattr(step, method)()
    return found


def differences(name, old, new, tolerance):
    for key, expected in old.items():
        try:
            if isinstance(expected, pd.DataFrame):
                got = new[key][expected.columns]  # a table may gain columns
                pd.testing.assert_frame_equal(got, expected, rtol=tolerance, atol=tolerance)
            else:
                np.testing.assert_allclose(new[key], expected, rtol=tolerance, atol=tolerance)
        except (AssertionError, KeyError) as error:
            yield f"{name}: {key} differs. {error}"


def write(source, folder):
    assert Path(sk.__file__).resolve().is_relative_to(source), "This is not the released code."
    (folder / "interface.json").write_text(json.dumps(interface()))
    saved = {"validator": (pickle.dumps(sk.SegmentValidator(alpha=0.01)), None, None, {})}
    for name, model, training, new in fitted_models():
        model.fit(*training)
        saved[name] = pickle.dumps(model), training, new, results_of(model, new)
        if not name.startswith("lifetime"):
            card = sk.Scorecard.from_estimator(model)
            card.save(folder / f"{name}.json")
            saved[f"card of {name}"] = pickle.dumps(card), None, new, results_of(card, new)
    for name, value, new in cards_and_results() if IS_SECOND_RELEASE else ():
        if new is None:
            saved[name] = pickle.dumps(value), None, None, repr(value)
        else:
            value.save(folder / f"{name.removeprefix('card of ')}.json")
            saved[name] = pickle.dumps(value), None, new, results_of(value, new)
    (folder / "saved.pickle").write_bytes(pickle.dumps(saved))


def check_interface(folder):
    now = interface()
    for path, old in json.loads((folder / "interface.json").read_text()).items():
        yield from broken_calls(path, old, now[path]) if path in now else [f"{path} is gone"]


def check_saved(folder):
    saved = pickle.loads((folder / "saved.pickle").read_bytes())
    for name, (data, training, new, expected) in saved.items():
        model = pickle.loads(data)
        repr(model)
        if name == "rating scale" and repr(model) != expected:
            yield f"the pickled rating scale is now {model!r}"
        if new is None:
            continue
        yield from differences(f"the pickled {name}", expected, results_of(model, new), 1e-12)
        if training is None:
            loaded = sk.Scorecard.load(folder / f"{name.removeprefix('card of ')}.json")
            yield from differences(f"the saved {name}", expected, results_of(loaded, new), 1e-12)
            continue
        if f"card of {name}" in saved and name != "arrays":
            card = results_of(sk.Scorecard.from_estimator(model), new)
            yield from differences(
                f"the card of the pickled {name}", saved[f"card of {name}"][3], card, 1e-12
            )
        # Defaults keep their meaning, so the same settings fit the same model again.
        refitted = results_of(clone(model).fit(*training), new)
        pds = {"predict_proba": expected["predict_proba"]}
        yield from differences(
            f"the refitted {name}", pds, refitted, 0.01 if "joint" in name else 1e-7
        )


def check_manual(source):
    manual = runpy.run_path(str(source / "tests/manual.py"))
    assert len(manual["PAGES"]) > 10
    for page in manual["PAGES"]:
        with (
            tempfile.TemporaryDirectory() as scratch,
            chdir(scratch),
            redirect_stdout(StringIO()) as printed,
        ):
            is_fixed = True
            for block in manual["run_blocks"](page):
                plt.close("all")
                # The settings of scorecard_pipeline may improve, and then so does what follows.
                is_fixed = is_fixed and "scorecard_pipeline(" not in block["code"]
                expected = block["output"] if is_fixed else None
                if expected and printed.getvalue().split() != expected.split():
                    yield f"The released {page.name} now prints:\n{printed.getvalue()}"
                printed.seek(0)
                printed.truncate()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        make_portfolio(1000).frame.to_csv("loans.csv", index=False)
        text = (source / "docs/command-line.md").read_text(encoding="utf-8")
        for command in re.findall(r"^\$ skscore (.*)", text, re.M):
            result = CliRunner().invoke(app, shlex.split(command))
            if result.exit_code:
                yield f"skscore {command} now fails:\n{result.output}"


def check(source, folder):
    assert not Path(sk.__file__).resolve().is_relative_to(source), "This is the released code."
    faults = [*check_interface(folder), *check_saved(folder), *check_manual(source)]
    if faults:
        sys.exit("\n".join(faults))
    print(f"The names, manual, cards and pickles of {source.parent.name} all still work.")


if __name__ == "__main__":
    # A later release may warn where the earlier one was silent.
    warnings.simplefilter("ignore", UserWarning)
    action, *paths = sys.argv[1:]
    {"write": write, "check": check}[action](*(Path(path).resolve() for path in paths))
