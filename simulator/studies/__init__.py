"""Sweeps: a grid of simulations, run side by side."""

from simulator.studies.sweeping import Sweep, sweep

__all__ = ["Sweep", "sweep"]
