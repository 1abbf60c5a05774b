"""Results as text and as HTML, with users' text escaped."""

import html

import pandas as pd


class Printable:
    """A result that shows its main tables, in a terminal or a notebook."""

    def _sections(self) -> dict[str, pd.DataFrame]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(
            f"{title}\n{table.to_string(max_rows=30, float_format=_number)}"
            for title, table in self._sections().items()
        )

    def _repr_html_(self) -> str:
        return "\n".join(
            f"<p><b>{html.escape(title)}</b></p>\n"
            + table.to_html(escape=True, border=0, max_rows=60, float_format=_number)
            for title, table in self._sections().items()
        )


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.5g}"
