"""One day of a block, as a worker runs it: from a checkpoint to files, with no folder of its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve, frozen

from cases import Case
from scuc import Schedule, State
from scuc.errors import InputError, collecting
from simulator.results import days, tables
from simulator.results.reader import Results
from simulator.results.recorder import day_files
from simulator.settings import Settings
from simulator.settings.blocks import Block
from simulator.simulation.bidding import Bidding
from simulator.simulation.loop import Simulation
from simulator.simulation.workers.outcome import Outcome, reason
from simulator.stages.day_ahead import Customize, free_models
from simulator.stages.real_time import Carry


@frozen(kw_only=True)
class Leg:
    """`day` and `block` count from the run's first day. `case` and `settings` begin `skipped` days after it."""

    case: Case
    settings: Settings
    skipped: int
    block: Block
    day: int
    checkpoint: bytes
    """Empty on the day on which the block starts."""
    source: str
    """Names the checkpoint in an error."""
    customize: Customize | None
    bidding: Bidding | None

    def perform(self) -> Outcome:
        try:
            with collecting() as warnings:
                return Outcome(files=_Runner(self, warnings).files())
        except Exception as error:  # Whatever stops one block, the others go on.
            return Outcome(reason(error), bad_input=isinstance(error, InputError))
        finally:
            free_models()


def cold_start(case: Case, day: int, elapsed_days: int) -> Case:
    """The case with the initial state of a warm-up that begins on its `day`, `elapsed_days` into the run.

    Units have kept their initial status until then, and the SCUC chooses their outputs. A store is at the level that
    its timetable asks for then, or else at its initial one.
    """
    system, before = case.system, case.start + timedelta(days=day, hours=-1)
    units: Any = [
        evolve(
            unit,
            initial_status_h=unit.initial_status_h + int(np.sign(unit.initial_status_h)) * 24 * elapsed_days,
            initial_power_mw=None,
        )
        for unit in system.units
    ]
    stores: Any = list(system.storage)
    for s, store in enumerate(stores):
        timetable = case.timetables.get(("final_energy", store.name))
        if timetable and not np.isnan(level := float(timetable.over(before, 1)[1])):
            stores[s] = evolve(store, initial_energy_mwh=max(level, store.energy_min_mwh))
    cold = evolve(case, system=evolve(system, units=units, storage=stores))
    cold._fits.update(case._fits)
    return cold


class _Withheld(Results):
    """What a bidding function is given in place of the finished days."""

    def __init__(self) -> None:
        pass

    def __getattribute__(self, name: str) -> Any:
        raise InputError(
            "the bidding function reads day.results, which a run in blocks does not have, since earlier days run at "
            "the same time; leave out workers, scheduler, executor, block_days and warm_up_days"
        )


class _Runner(Simulation):
    def __init__(self, leg: Leg, warnings: list[str]) -> None:
        super().__init__(leg.case, leg.settings, customize=leg.customize, bidding=leg.bidding)
        self._leg, self._warnings, self._of_tomorrow = leg, warnings, list[str]()

    def files(self) -> dict[str, bytes]:
        """By their names in the block's folder. Of the warm-up, only the last day has tables."""
        leg, block, day = self._leg, self._leg.block, self._leg.day - self._leg.skipped
        if leg.checkpoint:
            schedule, carry = self._restored(day, leg.checkpoint, leg.source)
        else:
            schedule, carry = self._bid_and_schedule(day, None, None, None), Carry()
        if leg.day == block.first:  # The block before has listed the outages that began in its days.
            carry = evolve(carry, recoveries=[])

        def plan(state: State, at_midnight: bool) -> Schedule:
            with self._for_tomorrow():
                return self._bid_and_schedule(day + 1, schedule, state, day + at_midnight)

        ended = self._operate(day, schedule, carry, plan)
        if ended.failure:
            raise ended.failure
        here, date, last, tomorrow = Path(), f"{schedule.start:%Y-%m-%d}", leg.day + 1 == block.end, ended.tomorrow
        files: dict[Path, bytes] = {}
        if tomorrow and last:  # The audit needs the plan that real time looked ahead to.
            ahead = tables.day_ahead_tables(tomorrow, 24) | self._bidder.tables(day + 1, tomorrow, 24)
            files |= day_files(here, f"{tomorrow.start:%Y-%m-%d}", ahead, {}, [])
        elif tomorrow:
            files[days.checkpoint(here, date)] = self._checkpoint(day + 1, tomorrow, ended.carry, self._of_tomorrow)
        if leg.day + 1 >= block.first:
            files |= day_files(here, date, *self._records(day, ended.operated, last=last), self._warnings)
        return {file.as_posix(): content for file, content in files.items()}

    def _bid_and_schedule(
        self, day: int, today: Schedule | None, state: State | None, knowing_day: int | None
    ) -> Schedule:
        # An unbroken run has finished no day either when it schedules its first two.
        self._bidder.ask(day, today, lambda: _Withheld() if day + self._leg.skipped > 1 else None)
        return self._planner.schedule(day, state, knowing_day=knowing_day)

    def _schedule_again(self, day: int, state: State) -> Schedule:
        with self._for_tomorrow():
            return super()._schedule_again(day, state)

    @contextmanager
    def _for_tomorrow(self) -> Iterator[None]:
        """A schedule's warnings go with it, since a block may keep the one day and not the other."""
        count = len(self._warnings)
        with collecting() as own:
            yield
        del self._warnings[count:]
        self._of_tomorrow += own
