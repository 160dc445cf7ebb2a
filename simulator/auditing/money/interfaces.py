"""The part of each price that comes from interfaces, from their shadow prices and the audit's own power flow."""

import numpy as np

from scuc.arrays import Bools, Floats
from simulator.auditing.network.flow import Grids, by_topology
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout


def check_interface_part(
    log: Log, layout: Layout, grids: Grids, stated: Floats, shadow: Floats, demand: Floats, line_in_service: Bools
) -> None:
    """All are by point: `shadow` then by interface, and `stated` and `demand` by bus."""
    due, weights = np.zeros_like(stated), layout.interface_weights[: len(layout.line_names)]
    for points in by_topology(line_in_service) if shadow.any() else ():
        grid = grids.of(line_in_service[points[0]])
        lines = np.flatnonzero(weights.any(axis=1)).tolist()
        shifts = weights[lines].T @ np.reshape([grid.sensitivity(i) for i in lines], (len(lines), len(layout.buses)))
        for point in points.tolist():
            shares = np.maximum(demand[point], 0)
            shares = np.where((shares @ grid.members)[grid.island] > 0, shares, 1)
            means = (shifts * shares) @ grid.members / (shares @ grid.members)
            forwards = shadow[point, :, None] * (means[:, grid.island] - shifts)
            due[point] = _directions(layout, forwards, stated[point]) @ forwards
    log.differs("interface_price", stated, due, layout.buses)


def _directions(layout: Layout, forwards: Floats, stated: Floats) -> Floats:
    """No table says which of an interface's two limits has the price, so it is the one that explains `stated` best."""
    ahead, back = np.isfinite(layout.interface_limits)
    signs = np.where(np.where(ahead & back, np.linalg.lstsq(forwards.T, stated)[0] >= 0, ahead), 1.0, -1.0)
    while True:  # Where interfaces are not independent, the least squares may have spread a price over several.
        misfit = stated - signs @ forwards
        gains = (misfit**2).sum() - ((misfit + 2 * signs[:, None] * forwards) ** 2).sum(axis=1)
        best = int((gains * (ahead & back)).argmax())
        if not (ahead[best] and back[best] and gains[best] > 1e-9 * (misfit**2).sum()):
            return signs
        signs[best] *= -1
