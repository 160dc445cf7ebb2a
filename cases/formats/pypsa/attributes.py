"""The attributes that PyPSA's optimisation leaves aside, and why others are refused.

An input that is not at its default is read, or noted if it is in `IDLE`, or else refused. So one that a later PyPSA
adds is refused.
"""

import re

_SIZING = "capital_cost overnight_cost discount_rate fom_cost build_year lifetime max_growth max_relative_growth"
IDLE = {
    "no effect where capacity is fixed": {
        *_SIZING.split(),
        *(f"{size}_nom_{part}" for size in "pse" for part in ("min", "max", "set")),
        *("s_nom_mod", "e_nom_mod", "length", "terrain_factor"),
    },
    "no effect without investment periods": {
        *("state_of_charge_initial_per_period", "cyclic_state_of_charge_per_period"),
        *("e_initial_per_period", "e_cyclic_per_period"),
    },
    "no effect in a lossless DC model": {
        *("control", "q_set", "v_mag_pu_set", "v_mag_pu_min", "v_mag_pu_max", "r", "g", "b", "model", "tap_side"),
    },
    "no effect on PyPSA's optimum": {
        *("type", "carrier", "x", "y", "unit", "location", "color", "nice_name", "weight", "v_ang_min"),
        *("num_parallel", "tap_position", "cyclic_delay", "maintenance_duration", "maintenance_pu"),
        "maintenance_events",
    },
}

_REFUSED = {
    r"._nom_extendable": "capacity that is still to be chosen is not modelled; set it to False, or after a solve call "
    "n.optimize.fix_optimal_capacities()",
    "maintainable": "choosing when to maintain is not modelled; give the hours out as a p_max_pu of 0",
    r"ramp_limit_.*": "only generators have ramp limits",
    "delay": "a delay in transport is not modelled",
    "marginal_cost_quadratic": "only generators have cost curves",
    "marginal_cost_storage": "a cost of holding energy is not modelled",
    "state_of_charge_set|e_set": "a fixed level is not modelled; the case's final_energy_mwh sets a least final one",
    "p_set|p_dispatch_set|p_store_set": "a store's output cannot be fixed",
}


def why_idle(attribute: str) -> str:
    return next((why for why, attributes in IDLE.items() if attribute in attributes), "")


def why_refused(attribute: str) -> str:
    return next((why for pattern, why in _REFUSED.items() if re.fullmatch(pattern, attribute)), "that is not modelled")
