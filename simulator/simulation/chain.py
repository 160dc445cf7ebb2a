"""Day-ahead markets with no real time."""

from scuc import Schedule
from scuc.arrays import STEPS_PER_DAY
from simulator.results.recorder import Recorder, commitment_records
from simulator.simulation.loop import Simulation
from simulator.stages.cautions import warn_of_instants, warn_of_shedding
from simulator.stages.real_time import Carry


class Chain(Simulation):
    """A day is written before the next is scheduled, and its checkpoint holds its own schedule."""

    kind = "commit"

    def _go_on(self, recorder: Recorder, checkpoint: bytes, source: object) -> tuple[Schedule | None, Carry]:
        self._done = 2 * recorder.finished * STEPS_PER_DAY
        today, carry = self._restored(recorder.finished - 1, checkpoint, source)
        return self._tomorrow(recorder, today, today.state_at(24)), carry

    def _day(
        self, recorder: Recorder, schedule: Schedule, carry: Carry, warnings: list[str]
    ) -> tuple[Schedule | None, Carry]:
        day, count = recorder.finished, self._settings.days
        warn_of_instants(self._case, schedule)
        warn_of_shedding(self._case, schedule)
        tables, totals = commitment_records(schedule, chained=count > 1)
        tables |= self._bidder.tables(day, schedule, min(24, schedule.hours) if count > 1 else schedule.hours)
        checkpoint = self._checkpoint(day, schedule, carry) if day + 1 < count else b""
        recorder.add_day(f"{schedule.start:%Y-%m-%d}", tables, totals, warnings[:], checkpoint)
        warnings.clear()
        self._report(day, "scheduled", STEPS_PER_DAY)
        return self._tomorrow(recorder, schedule, schedule.state_at(24)) if checkpoint else None, carry
