"""The binner of a joint fit: a copy that is fitted alongside, or a frozen one that is recounted."""

from dataclasses import replace
from functools import partial
from typing import Any

from sklearn.base import clone

from skscore._core.findings import collecting, note, pass_on
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import schema_of
from skscore._core.messages import listing
from skscore._core.parameters import column_names
from skscore._core.target import Rows
from skscore._core.weights import Weighting
from skscore.adapter import steps_of
from skscore.binning import Screen, WOEBinner
from skscore.binning.bins import Bins, columns_of
from skscore.binning.counting import recount
from skscore.binning.derived import feature_names
from skscore.binning.encode import Encoding


def own_binner(given: Any, bad_label: Any) -> tuple[WOEBinner, bool]:
    """A copy of the binner or, if it is frozen, the binner itself; and whether it is frozen."""
    copy = clone(given)
    binner, *others = steps_of(copy)
    if others or not isinstance(binner, WOEBinner):
        raise TypeError(f"binner must be a WOEBinner, not {type(given).__name__}.")
    frozen = binner is not copy
    chosen = binner.bad_label_ if frozen else binner.bad_label
    if None not in (chosen, bad_label) and chosen != bad_label:
        raise ValueError(f"bad_label={bad_label!r}, but the binner's is {chosen!r}.")
    if not frozen and chosen is None:
        binner.set_params(bad_label=bad_label)
    if binner.fixed_woe:
        note(
            "ignored_edit",
            f"The binner fixes the WOE of {listing(list(binner.fixed_woe))}, but JointScorecard "
            f"fits every bin's points itself. To set points by hand, use card_.with_edits.",
        )
    return binner, frozen


def fit_binner(
    binner: WOEBinner, X: Any, y: Any, sample_weight: Any, *, keep: Any, weight_type: str
) -> None:
    """Fit with the model's `weight_type`, and with its `keep` passing any screen."""
    if binner.screen is True or isinstance(binner.screen, Screen):
        names = feature_names(schema_of(X).names, binner.derived)
        screen = Screen() if binner.screen is True else binner.screen
        if kept := column_names("keep", keep, names):
            screen.set_params(keep=[*column_names("keep", screen.keep, names), *kept])
            binner.set_params(screen=screen)
    # The model does not use the WOE, so a warning that a small bin's is extreme would mislead.
    output = binner.output
    binner.set_params(output="index" if output == "woe" else output, weight_type=weight_type)
    with collecting() as found:
        binner.fit(X, y, sample_weight).set_params(output=output)
    # The model leaves a column of weights out by itself.
    binner.findings_ = [finding for finding in found if finding.kind != "weight_column"]
    pass_on(binner.findings_)


def recounted(
    encoding: Encoding, names: list[str], rows: Partitions[Rows], weighting: Weighting
) -> dict[str, Bins]:
    """A frozen binner counted other rows, and a bin that was empty then may not be now."""
    all_bins = [encoding.bins[name] for name in names]
    view = partial(encoding.inputs.match, needed=columns_of(all_bins), owner="JointScorecard")
    sums = recount(all_bins, rows, view, powers=(1, 0) if weighting.is_sampling else (1,))
    return {
        bins.name: replace(
            bins.with_counts(counts[:, 0], counts[:, 1]),
            rows=tuple(counts[:, 2:].sum(axis=1).tolist()) if weighting.is_sampling else (),
        )
        for bins, counts in zip(all_bins, sums, strict=True)
    }


def screened_out(binner: WOEBinner) -> set[str]:
    binned = {str(label) for label in (*binner.cuts_, *binner.groups_)}
    return binned - set(binner.__skscore_encoding__().bins)
