"""The editor in a notebook. The script in static/ draws what `view` computes, and sends clicks."""

from importlib.resources import files
from typing import Any

import anywidget
import traitlets

from skscore._core.findings import collecting
from skscore.editor import layout, view
from skscore.editor.workbench import Step, Workbench

_STATIC = files("skscore.editor") / "static"
# anywidget takes one module, so these are joined. Each may use the ones before it.
_SCRIPTS = ("elements.js", "chart.js", "ruler.js", "feature.js", "spacing.js", "editor.js")


class EditorWidget(anywidget.AnyWidget):
    """After an edit the feature is sent at once. The script then asks for the model's refit.

    `shown` has a `revision`, which every request repeats. A request that was made on an earlier
    picture is ignored, since its positions may now mean other bins. `editor` is the BinEditor that
    shows this widget, and whose public edits the clicks call.
    """

    _esm = "\n".join((_STATIC / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    _css = (_STATIC / "editor.css").read_text(encoding="utf-8")

    shown = traitlets.Dict().tag(sync=True)
    overview = traitlets.Dict().tag(sync=True)

    def __init__(self, editor: Any, bench: Workbench) -> None:
        super().__init__()
        self._editor, self._bench = editor, bench
        self._revision, self._is_answering = 0, False
        self._step_in_overview: Step | None = None
        self.on_msg(lambda _, request, __: self.answer(request))

    def bundle(self) -> Any:
        """What a notebook displays, with the model fitted."""
        self._revision += 1
        self._show(refit=True)
        return self._repr_mimebundle_()

    def refresh(self) -> None:
        """Show an edit that was made in code."""
        if not self._is_answering:
            self._revision += 1
            self._show()

    def answer(self, request: dict[str, Any]) -> None:
        """Do what the script asks. A mistake is shown in the widget, since no cell is running."""
        action = request["action"]
        if action not in ("choose", "code") and request["revision"] != self._revision:
            return
        error, self._is_answering = "", True
        with collecting() as found:
            try:
                self._act(action, request)
            except (ValueError, TypeError, RuntimeError) as problem:
                error = str(problem)
            finally:
                self._is_answering = False
        if action == "refit":  # what the edit had to say stays, and the overview has the rest
            self._show(error or self.shown["error"], self.shown["notes"], failed=bool(error))
        elif action != "code" or error:
            self._revision += 1
            self._show(error, [finding.text for finding in found])

    def _act(self, action: str, request: dict[str, Any]) -> None:
        editor, bench, name = self._editor, self._bench, request["feature"]
        reason = request.get("reason")
        match action:
            case "choose":
                bench.chosen = bench.name_of(name)
            case "refit":
                bench.outcome()
            case "code":
                self.send({"code": editor.code(), "view": request["view"]})
            case "undo":
                editor.undo()
            case "redo":
                editor.redo()
            case "reset":
                editor.reset(name)
            case "drop":
                editor.drop(name, reason=reason)
            case "include":
                editor.include(name, force=request["force"], reason=reason)
            case "merge":
                editor.merge(name, *request["bins"], reason=reason)
            case "split":
                at = request["at"]
                editor.split(
                    name, _number(at) if bench.bins_of(name).is_numeric else at, reason=reason
                )
            case "move_cut":
                cuts = list(bench.bins_of(name).cuts)
                cuts[request["cut"]] = _number(request["at"])
                editor.set_bins(name, cuts, reason=reason)
            case "regroup":
                groups = layout.regrouped(bench.bins_of(name), request["category"], request["bin"])
                editor.set_bins(name, groups, reason=reason)
            case "pool":
                bins, target = bench.bins_of(name), request["target"]
                target = layout.value_in(bins, target) if isinstance(target, int) else target
                editor.pool(
                    name, list(layout.codes_of(bins))[request["code"]], target, reason=reason
                )

    def _show(
        self, error: str = "", notes: Any = (), *, refit: bool = False, failed: bool = False
    ) -> None:
        bench = self._bench
        is_fitted = refit or bench.now.outcome is not None
        with self.hold_sync(), collecting() as found:
            if is_fitted and self._step_in_overview is not bench.now:
                self.overview, self._step_in_overview = view.overview(bench), bench.now
            bench.chosen = bench.chosen or self.overview["features"][0]["name"]
            try:
                feature = view.detail(bench, bench.chosen)
            except (ValueError, TypeError) as problem:  # the test rows may lack this column
                feature, error = {"name": bench.chosen, "rows": None}, str(problem)
            self.shown = {
                "revision": self._revision,
                "feature": feature,
                "n_edits": len(bench.steps) - 1,
                "can_redo": bool(bench.undone),
                "is_fitted": is_fitted,
                "wants_refit": not (is_fitted or failed),
                "error": error,
                "notes": [*notes, *map(str, found)],
            }


def _number(text: str) -> float:
    """A comma is refused, since 1,500 is two different numbers in different countries."""
    try:
        return float(text)
    except ValueError:
        raise ValueError(
            f"{text!r} is not a number. Type it as in 1500.5, without a comma."
        ) from None
