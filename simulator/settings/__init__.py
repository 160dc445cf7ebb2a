"""Every choice that shapes a run, and the typed keywords that are made from them."""

from simulator.settings.fields import Settings

__all__ = ["Settings"]
