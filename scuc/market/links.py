"""Losses and costs of the DC links that carry power both ways.

A link's output is what it sends forwards less what it sends backwards. Losses and costs are for the sum of the two.
"""

from typing import TYPE_CHECKING

import numpy as np

from scuc.algebra.variables import Variables
from scuc.arrays import Ints
from scuc.system import Conditions, Terms

if TYPE_CHECKING:
    from scuc.market.model import Model


class Links:
    def __init__(self, model: "Model", terms: Terms) -> None:
        self._model, links, self._at = model, model.system.dc_links, model.system.link_slice
        charged = terms.offers.energy[:, self._at].any(axis=0) | (model.system.values("loss_share")[self._at] > 0)
        two_way = charged & (model.system.values("least_mw")[self._at] < 0)
        self.back = Variables(model, "backflow", [link.name for link in links], where=two_way, upper=0.0)
        for link in (links[k] for k in np.flatnonzero(two_way)):
            pairs = list(zip(model.power.by_position(link.name), self.back.by_position(link.name), strict=True))
            model.add_rows([flow + back >= 0 for flow, back in pairs], "link_direction", link.name)
            weight = 1 - link.capacity_mw / link.least_mw
            model.add_rows(
                [flow + weight * back <= link.capacity_mw for flow, back in pairs], "link_sharing", link.name
            )

    def load(self, at: Ints, conditions: Conditions) -> None:
        if self.back.exists.any():
            least = (conditions.minimum_mw * conditions.in_service)[:, self._at]
            self._model.program.upper[self.back.columns[at]] = np.maximum(-least, 0)
