"""Power Grid Lib's unit commitment instances. Equation numbers are those of its MODEL document."""

from typing import Any

from cases.case import Case
from cases.formats.instances import curves
from cases.formats.instances.profiled import profiled
from cases.formats.instances.record import Record
from cases.formats.instances.source import HARD_PER_MWH, HARD_RESERVE_PER_MWH, MOST_HOURS, hourly
from scuc.system import Penalties, Renewable, ReserveProduct, Unit

_KEYS = {
    "p_min_mw": "power_output_minimum",
    "p_max_mw": "power_output_maximum",
    "ramp_up_mw_per_h": "ramp_up_limit",
    "ramp_down_mw_per_h": "ramp_down_limit",
    "startup_ramp_mw": "ramp_startup_limit",
    "shutdown_ramp_mw": "ramp_shutdown_limit",
    "initial_power_mw": "power_output_t0",
}


def read(top: Record) -> Case:
    source = top.source
    hours = top.whole("time_periods", least=1, most=MOST_HOURS)
    source.reading.check()
    source.series["demand", "system"] = hourly(top.series("demand", hours))
    reserves = top.series("reserves", hours, least=0)
    units = [unit for each in top.members("thermal_generators", required=True) for unit in _unit(each, hours)]
    plants = [plant for each in top.members("renewable_generators") for plant in _renewable(each, hours)]
    top.finish()

    products = []
    if reserves.any():
        # Renewables hold no reserve, so the providers are the thermal units, as in (3).
        products.append(ReserveProduct(name="spinning", deployment_minutes=60, shortage_per_mwh=HARD_RESERVE_PER_MWH))
        source.series["requirement_mw", "spinning"] = hourly(reserves)
    system = {
        "units": units,
        "renewables": plants,
        "reserve_products": products,
        "contingencies": (),
        "reserve_deployment_minutes": 60,
        "penalties": Penalties(shed_per_mwh=HARD_PER_MWH),
    }
    return source.case(system, hours=hours, horizon_hours=hours)


def _unit(record: Record, hours: int) -> list[Unit]:
    record.raw("name")  # The reference model goes by the key.
    given = {field: record.number(key) for field, key in _KEYS.items()}
    up, down = record.whole("time_up_minimum"), record.whole("time_down_minimum")
    on, must_run = record.flag("unit_on_t0"), record.flag("must_run")
    hours_on, hours_off = record.whole("time_up_t0"), record.whole("time_down_t0")
    lags, start_costs = record.rows("startup", "lag", "cost")
    mw, costs = record.rows("piecewise_production", "mw", "cost")
    if not record.sound:
        return []

    low, high = given["p_min_mw"], given["p_max_mw"]
    if not (hours_on if on else hours_off):
        record.refuse("time_up_t0" if on else "time_down_t0", f"is 0, but unit_on_t0 is {on:d}; it must be at least 1")
    fields = {
        **_costs(record, mw, costs, low, high),
        **{field: curves.ramp(given[field]) for field in ("ramp_up_mw_per_h", "ramp_down_mw_per_h")},
        **{field: curves.snapped(given[field], low, high) for field in ("startup_ramp_mw", "shutdown_ramp_mw")},
        "p_min_mw": low,
        "p_max_mw": high,
        "min_up_h": float(up),
        "min_down_h": float(down),
        "initial_status_h": float(hours_on if on else -hours_off),
        # (8) to (10) multiply the initial output by the initial commitment.
        "initial_power_mw": curves.snapped(given["initial_power_mw"], low, high) if on else 0.0,
    }
    try:
        fields |= curves.start_fields(lags, start_costs, down)
    except ValueError as error:
        record.refuse("startup", str(error))
    if 0 <= fields["shutdown_ramp_mw"] < low:
        record.remark("ramp_shutdown_limit is below the minimum output, so once on, these stay on for the horizon")
        fields |= curves.never_stopping(fields, hours)
    return record.make(Unit, _KEYS, fast_start=True, must_run=must_run, **fields)


def _costs(record: Record, mw: list[float], costs: list[float], low: float, high: float) -> dict[str, Any]:
    key = "piecewise_production"
    if max(abs(mw[0] - low), abs(mw[-1] - high)) > curves.NOISE_MW:
        record.refuse(key, f"runs from {mw[0]:.10g} to {mw[-1]:.10g} MW, but the output from {low:.10g} to {high:.10g}")
        return {}
    if not (points := curves.distinct(record, key, mw, costs)):
        return {}
    # (21) to (23) mix any of the points, and so take the lower hull of a curve that is not convex.
    hull, below = curves.lower_hull(points)
    if below > 1e-6 * max(map(abs, costs)):
        record.remark(f"{key} is not convex, so its lower convex hull is used, as in the reference model")
    return curves.cost_fields(hull)


def _renewable(record: Record, hours: int) -> list[Renewable]:
    record.raw("name")
    return profiled(record, hours, "power_output_minimum", "power_output_maximum", {})
