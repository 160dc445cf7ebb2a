"""A formulation is a type. It chooses among the constraint functions."""

from typing import ClassVar

from attrs import frozen

from scuc.commitment.constraints import energy, power
from scuc.commitment.variables import Commitment, CommitmentVariables
from scuc.errors import InputError, suggest
from scuc.system import Band


@frozen
class Formulation:
    name: ClassVar[str]
    linear: ClassVar[bool]
    """Whether values are instants joined by straight lines, and not hourly means."""
    trajectories: ClassVar[bool]
    """Whether output during starts and stops is scheduled."""

    def add_unit(self, model: CommitmentVariables, commitment: Commitment) -> None:
        if self.linear:
            power.add_unit(model, commitment)
        else:
            energy.add_unit(model, commitment, trajectories=self.trajectories)


@frozen
class Power(Formulation):
    """Equations (5) to (7) and (23) to (46): N-1 secure at every instant if demand is linear within each hour."""

    name, linear, trajectories = "power", True, True


@frozen
class PowerBand(Formulation):
    """`Power`, and N-1 secure for every 5-minute path of net demand within a band around the hourly profile."""

    name, linear, trajectories = "power-band", True, True
    band: Band


@frozen
class Energy(Formulation):
    """Equations (1), (2) and (5) to (22): the usual hourly blocks of energy."""

    name, linear, trajectories = "energy", False, False


@frozen
class EnergyTrajectories(Formulation):
    """Equations (1) and (3) to (22): hourly blocks, with the energy of start-up and shut-down trajectories."""

    name, linear, trajectories = "energy-trajectories", False, True


FORMULATIONS: dict[str, type[Formulation]] = {
    kind.name: kind for kind in (Energy, EnergyTrajectories, Power, PowerBand)
}


def as_formulation(formulation: Formulation | str) -> Formulation:
    if isinstance(formulation, Formulation):
        return formulation
    if formulation not in FORMULATIONS:
        known = ", ".join(FORMULATIONS)
        raise InputError(
            f"formulation is {formulation!r}; it must be one of {known}{suggest(str(formulation), FORMULATIONS)}"
        )
    if formulation == PowerBand.name:
        raise InputError("a model needs the band itself: formulation=scuc.PowerBand(scuc.Band(up_mw=..., down_mw=...))")
    return FORMULATIONS[formulation]()
