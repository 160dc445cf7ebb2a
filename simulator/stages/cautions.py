"""Warnings about what a run leaves out of its case or its settings."""

import math
from datetime import timedelta

from cases import Case
from scuc import PowerBand, Schedule
from scuc.errors import listing, warn
from simulator.settings import Settings


def warn_of_case(case: Case, settings: Settings) -> None:
    """Of what a case that was built in Python has no notes on."""
    if (note := case.system.left_out_note) and note not in case.notes:
        warn(note)
    if settings.recommit_horizon is not None and not settings.recommit:
        warn("recommit_horizon is not used, since recommit is off")
    if not (settings.recommit or settings.fast_starts) and (
        waiting := [u.name for u in case.system.units if u.notice_h]
    ):
        warn(f"notice_h is not used without recommit or fast starts: {listing(waiting)}")
    fits_band = settings.formulation == PowerBand.name and settings.band is None
    shadowed = [
        f"{quantity} of {name}"
        for (quantity, name), series in case.series.items()
        if series.has_hourly and series.forecast_mw is not None
    ]
    if shadowed and not fits_band:
        warn(f"forecast_mw is not used where a series has an hourly profile: {listing(shadowed)}")


def warn_of_short_look_ahead(last: Schedule, settings: Settings) -> None:
    """No window reaches past the SCUC of the run's `last` day."""
    needed = min(last.hours, 24) + math.ceil(settings.look_ahead / 60)
    if last.hours < needed:
        end = last.start + timedelta(hours=last.hours)
        cause = "the data" if last.hours < (settings.horizon or 0) else "the horizon or the data"
        warn(
            f"the look-ahead of {settings.look_ahead} minutes is cut short where {cause} ends, "
            f"at {end:%Y-%m-%d %H:%M}; it needs data for {needed} hours from the last day's start, and such a horizon"
        )
