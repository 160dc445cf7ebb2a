"""Many runs at once: sweeps over a grid of settings, and the paper's comparison of formulations."""

from simulator.studies.sweeping import Sweep, sweep

__all__ = ["Sweep", "sweep"]
