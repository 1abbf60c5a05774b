"""How often the report raises an alarm on a sound card, and how often it finds a real fault.

Each of the seven sets is split at random, and `scorecard_pipeline()` is fitted to 70% of it. The
other 30% come from the same population, so an alarm on them is a false one. They are reported
whole, in twelve periods, and with the card calibrated to half the bad rate. Then they get faults.
Only the findings of tests count, and not the warnings that the fit itself gave about the data.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import skscore as sk
from benchmarks.real_data import NO_DATA, SEVEN_SETS, DataSet, has_data, load
from skscore.report._write_report import summarise

N_PERIODS = 12
SHUFFLED_SHARE = 0.25


def alarms(findings: pd.DataFrame, sample: str, section: str | None = None) -> np.ndarray:
    """Whether the sample has a failure, and whether it has a failure or a warning."""
    # A failure of the fit, such as a leak, names no sample and counts against all.
    names_it = findings["finding"].str.startswith(f"In “{sample}”")
    own = findings[names_it | (findings["section"].eq("Model") & findings["verdict"].eq("failure"))]
    verdicts = set(own["verdict"] if section is None else own["verdict"][own["section"] == section])
    return np.array(["failure" in verdicts, bool(verdicts & {"failure", "warning"})])


def one_split(data: DataSet, seed: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(seed)
    train, test = np.split(rng.permutation(len(data.y)), [int(0.7 * len(data.y))])
    development = data.X.iloc[train], data.y[train]
    X, y = data.X.iloc[test], data.y[test]
    model = sk.scorecard_pipeline(special_codes=data.special_codes).fit(*development)

    samples = {"development": development}
    periods = np.array_split(np.arange(len(y)), N_PERIODS)
    samples |= {f"period {k}": (X.iloc[at], y[at]) for k, at in enumerate(periods) if y[at].any()}
    # Without half of the goods, the odds of default are twice as high at every score.
    kept = (y == 1) | (rng.random(len(y)) < 0.5)
    samples["odds doubled"] = X[kept], y[kept]
    shuffled, n_shuffled = y.copy(), int(SHUFFLED_SHARE * len(y))
    shuffled[:n_shuffled] = rng.permutation(y[:n_shuffled])
    samples["Gini down a quarter"] = X, shuffled
    found = summarise(model, X, y, samples=samples).findings()

    halved = model.card_.calibrated(development[0], default_rate=development[1].mean() / 2)
    calibrated = summarise(model, X, y, card=halved, samples={"development": development})
    by_period = [alarms(found, name) for name in samples if name.startswith("period")]
    return {
        "held out": alarms(found, "test"),
        "a twelfth": np.mean(by_period, axis=0),
        "calibrated": alarms(calibrated.findings(), "test"),
        "odds doubled": alarms(found, "odds doubled", "Calibration"),
        "Gini down a quarter": alarms(found, "Gini down a quarter", "Discrimination"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--splits", type=int, default=20)
    parser.add_argument("--sets", nargs="+", choices=SEVEN_SETS, default=SEVEN_SETS)
    arguments = parser.parse_args()
    if not has_data():
        print(NO_DATA)
        return
    warnings.simplefilter("ignore", sk.ScorecardWarning)
    print(f"Reports with a failure (or a warning too), in {arguments.splits} splits.\n")
    for number, name in enumerate(arguments.sets):
        data = load(name)
        splits = [one_split(data, seed) for seed in range(arguments.splits)]
        rates = {case: np.mean([split[case] for split in splits], axis=0) for case in splits[0]}
        if number == 0:
            print(f"| Set | {' | '.join(rates)} |\n|{'---|' * (len(rates) + 1)}")
        cells = [f"{failure:.0%} ({either:.0%})" for failure, either in rates.values()]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
