"""What an hour leaves to the next: its security rows that bind, and its basis."""

from collections.abc import Hashable

import numpy as np

from scuc.algebra.solvers import Basis
from scuc.algebra.solvers.highs_api import BASIC
from scuc.arrays import Floats
from scuc.commitment.search.hourly.stages import Stages
from scuc.commitment.search.hourly.window import Window
from scuc.market.security.site import Site

_HOUR = "0123456789]"
_LOADED = 0.9


def _keys(stages: Stages, window: Window, t: int) -> tuple[list[Hashable], list[Hashable]]:
    """Of columns and rows: what they are but for the hour, and the hour counted from `t`. Cuts share their names."""
    program, sites = stages.model.program, [site for hour in stages.open_hours(t) for site in stages.sites(hour)]
    cuts = {own.row: own.again for site in sites for own in site.security_rows if own.again}
    columns = (program.column_name(column).rstrip(_HOUR) for column in window.column_ids.tolist())
    rows = (cuts.get(row) or program.row_names[row].rstrip(_HOUR) for row in window.row_ids.tolist())
    ahead = stages.of_column[window.column_ids] - t, stages.of_row[window.row_ids] - t
    return list(zip(columns, ahead[0].tolist(), strict=True)), list(zip(rows, ahead[1].tolist(), strict=True))


class Legacy:
    """Of hour `t`, whose `window` ended at `values`. `basis` is that of its relaxation."""

    def __init__(self, stages: Stages, window: Window, t: int, basis: Basis, values: Floats) -> None:
        site = stages.sites(t)[-1]
        self._stages, self._outages = stages, site.outages
        columns, rows = _keys(stages, window, t)
        self._columns = dict(zip(columns, basis.columns.tolist(), strict=False))
        self._rows = dict(zip(rows, basis.rows.tolist(), strict=False))
        x, limits = window.spread(values), _LOADED * site.network.capacity_mw
        self._lines = [line for line, flow in site.flows.items() if abs(x[flow.column]) > limits[line]]
        slack, cuts = site.slack_cuts(x), [(own.row, own.again) for own in site.security_rows if own.again]
        self._cuts = [cut for row, cut in cuts if row not in slack or self._rows.get((cut, 0), BASIC) != BASIC]

    def add_rows(self, site: Site) -> None:
        if site.outages is self._outages:
            for line in self._lines:
                site.flow(line)
            present = {own.again for own in site.security_rows}
            for again in self._cuts:
                if again not in present:
                    again(site)

    def start(self, window: Window, t: int) -> Basis:
        columns, rows = _keys(self._stages, window, t)
        return Basis(
            np.array([self._columns.get(key, 0) for key in columns], np.int32),
            np.array([self._rows.get(key, BASIC) for key in rows], np.int32),
        )
