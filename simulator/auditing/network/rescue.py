"""Settles most points of a contingency with simple deployments, and the rest with a program.

A guess proves nothing by itself: it is brought within the reserves held and into balance, and a power flow tests it.
"""

from functools import cached_property

import numpy as np

from scuc.arrays import Bools, Floats, Ints
from simulator.auditing.network.deployment import Emergency, Program
from simulator.auditing.network.flow import Grid
from simulator.auditing.records.findings import TOLERANCE, Log
from simulator.auditing.records.layout import Layout


class Rescuer:
    def __init__(self, layout: Layout, grid: Grid, log: Log) -> None:
        self._layout, self._grid, self._log = layout, grid, log
        self._limits, self._least = layout.of_lines("emergency_capacity_mw"), layout.of("p_min_mw")

    @cached_property
    def _program(self) -> Program:
        return Program(self._layout, self._grid)

    def unexplained(self, emergency: Emergency) -> tuple[Floats, Floats, Ints, Floats]:
        """By point: the shedding and overload needed beyond what was reported, the worst line or -1, the deployment."""
        minutes, count = emergency.minutes, len(emergency.minutes)
        deployed, shed = np.zeros_like(emergency.change), np.zeros_like(emergency.change)
        more_shed, more_overload, worst = np.zeros(count), np.zeros(count), np.full(count, -1, dtype=np.intp)
        settled = np.zeros(count, dtype=bool)

        def attempt(points: Ints, guess: Floats, guessed_shed: Floats, *, start: bool = False) -> None:
            if len(points):
                good, moved, cut = self._test(emergency, points, guess, guessed_shed, start)
                done = points[good]
                settled[done], deployed[done], shed[done] = True, moved[good], cut[good]
                more_shed[done] = cut[good].sum(axis=1) - emergency.shed_allowed[done]

        attempt(np.arange(count), deployed, shed)
        points = np.flatnonzero(~settled & emergency.standby.any(axis=1))
        attempt(points, deployed[points], shed[points], start=True)
        watched: list[int] = []
        for spacing in (60, 20, 10, 5):
            chosen = np.flatnonzero(~settled & (minutes % spacing == 0))
            for point in chosen.tolist():
                answer = self._program.solve(emergency, point, watched)
                deployed[point], shed[point], more_shed[point], more_overload[point], worst[point] = answer
            self._log.checked["programs"] += len(chosen)
            settled[chosen] = True
            if settled.all():
                break
            if settled.any():
                points, known = np.flatnonzero(~settled), np.flatnonzero(settled)
                place = np.interp(minutes[points], minutes[known], np.arange(len(known)))
                before, after, share = known[place.astype(int)], known[np.ceil(place).astype(int)], place[:, None] % 1
                attempt(points, *(mw[before] * (1 - share) + mw[after] * share for mw in (deployed, shed)))
        return more_shed, more_overload, worst, deployed

    def _test(
        self, emergency: Emergency, points: Ints, guess: Floats, guessed_shed: Floats, start: bool
    ) -> tuple[Bools, Floats, Floats]:
        """Whether the guess settles each point, and what it then deploys and sheds. `start` runs all standby units."""
        lowest, highest = emergency.lowest[points], emergency.highest[points]
        served, standby = emergency.served[points], emergency.standby[points]
        if start:
            lowest = lowest + self._layout.at_buses(np.minimum(self._least, standby))
            highest = highest + self._layout.at_buses(standby)
        deployed, shed = np.clip(guess, lowest, highest), np.clip(guessed_shed, 0, served)

        def lacking() -> Floats:
            return np.asarray(-(emergency.change[points] + deployed + shed) @ self._grid.members)

        deployed += self._shared(lacking(), highest - deployed)
        deployed -= self._shared(-lacking(), deployed - lowest)
        shed += self._shared(lacking(), served - shed)
        excess = np.abs(emergency.flows_after(self._grid, points, deployed + shed)) - self._limits
        holds = np.maximum(excess, 0).sum(axis=1) <= emergency.overload_allowed[points] + TOLERANCE
        holds &= np.abs(lacking()).sum(axis=1) <= TOLERANCE / 100
        explained = shed.sum(axis=1) <= emergency.shed_allowed[points] + TOLERANCE
        # Shedding that began only once all reserve was out is the least there can be, so it needs no program.
        unavoidable = ~guessed_shed.any(axis=1) & (start | ~standby.any(axis=1))
        unavoidable &= emergency.overload_allowed[points] == 0  # Reported overload may stand for some of it.
        return holds & (explained | unavoidable), deployed, shed

    def _shared(self, by_island: Floats, room: Floats) -> Floats:
        """Each island's amount, where positive, spread over its buses in proportion to their room and within it."""
        share = np.clip(by_island / np.maximum(room @ self._grid.members, 1e-12), 0, 1)
        return np.asarray(room * share[:, self._grid.island])
