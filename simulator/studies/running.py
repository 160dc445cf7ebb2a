"""A checked study, carried out in its folder."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path

from cases.tables.reading import is_minor, warn_of_notes
from scuc.errors import InputError, collecting, warn
from simulator.results import folder, ownership, resuming, upgrading
from simulator.simulation import Progress
from simulator.simulation.workers import backends
from simulator.studies import manifest
from simulator.studies.grid import checking
from simulator.studies.grid.inputs import Inputs
from simulator.studies.grid.study import Study
from simulator.studies.ledger import Ledger
from simulator.studies.workers import sharing
from simulator.studies.workers.dispatching import dispatch

_MOST_WARNINGS = 10


class Batch:
    """Making one validates every run, and writes nothing."""

    def __init__(self, study: Study) -> None:
        self.study, self._inputs = study, Inputs()
        self.runs = checking.check(study, self._inputs)

    def check_folder(self, path: Path, *, overwrite: bool, resume: bool) -> bool:
        """Whether it holds this study, to be taken up."""
        if overwrite and resume:
            raise InputError("overwrite and resume exclude each other")
        if resume and (path / folder.MANIFEST).exists():
            if upgrading.began_under_first_rules(path) and any(run.settings.band for run in self.runs):
                self._inputs.located = False
                self.runs = checking.check(self.study, self._inputs)
            if earlier := manifest.earlier_stop_costs(path, self.runs, self._inputs):
                self._inputs.stop_costs = earlier
                self.runs = checking.check(self.study, self._inputs)
            manifest.check_same(path, self.study, self.runs, self._inputs)
            if earlier:
                warn(upgrading.NOTE)
            return True
        manifest.check_room(path, self.runs, overwrite=overwrite)
        return False

    def run(
        self,
        path: Path,
        *,
        workers: int | None = None,
        executor: Executor | None = None,
        scheduler: str | None = None,
        overwrite: bool = False,
        resume: bool = False,
        progress: Progress | None = None,
        lasting: bool = True,
    ) -> None:
        """The folder is `lasting` unless it is temporary."""
        backends.check_choice(workers, executor, scheduler)
        threads = max(run.settings.threads for run in self.runs)
        with folder.locked(path), ExitStack() as stack:
            with collecting() as general:
                begun = self.check_folder(path, overwrite=overwrite, resume=resume)
                # An earlier sweep is replaced only once the workers have been reached.
                backend = stack.enter_context(backends.opened(workers, executor, scheduler, threads))
            if not begun:
                ownership.create(path, manifest.describe(self.study, self.runs))
            if lasting:
                stack.enter_context(resuming.advising(path))
            ledger = Ledger(path, self.runs, self.study.labels, general)
            self._work(path.absolute(), ledger, backend, progress or (lambda *_: None))
            summary = ledger.write()
            if summary["status"] == "complete":
                ledger.drop_schedules()
        warn_of(summary["warnings"][len(general) :])
        if failed := summary["failures"]:
            first = f"{failed[0]['run']}: {failed[0]['error']}"
            again = " (--resume tries them again)" * lasting
            warn(f"{len(failed)} of {len(self.runs)} runs failed{again}; the first is {first}")

    def _work(self, path: Path, ledger: Ledger, backend: backends.Backend, progress: Progress) -> None:
        tasks, done = sharing.still_needed(sharing.tasks_of(self.runs), set(ledger.finished)), 0

        def report() -> None:
            ledger.refresh()
            failed = f", {len(ledger.failed)} failed" if ledger.failed else ""
            progress(
                f"{len(ledger.finished)} of {len(self.runs)} runs finished{failed}", done / len(tasks) if tasks else 1
            )

        report()
        for ended in dispatch(tasks, backend, self._inputs, path):
            for task, error in ended:
                # A plan's failure is met again by its runs, after the days that they can finish.
                if not task.plan_days:
                    ledger.end(task.name, error)
            done += len(ended)
            report()


def warn_of(messages: Sequence[str]) -> None:
    weighty = [message for message in messages if not is_minor(message)]
    warn_of_notes([*weighty[:_MOST_WARNINGS], *filter(is_minor, messages)], "the summary's warnings")
    if len(weighty) > _MOST_WARNINGS:
        warn(f"{len(weighty) - _MOST_WARNINGS} more warnings are in the summary")
