from datetime import datetime, timedelta

import pytest

import cases
import scuc

UNITS = "name,p_min_mw,p_max_mw\ncoal,50,300.5\ngas,0,200\n"
HOURLY = "time,power_mw\n2024-01-15 00:00,100\n2024-01-15 01:00,120\n"


@pytest.fixture
def folder(tmp_path):
    """Writes a two-unit case with some files replaced, added or (None) removed."""

    def write(files=()):
        for name, content in ({"units.csv": UNITS, "hourly_demand.csv": HOURLY} | dict(files)).items():
            if content is not None:
                path = tmp_path / "case" / name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "case"

    return write


@pytest.fixture
def refusal():
    """The lines of the error that a call must raise."""

    def lines(call, *args, **options):
        with pytest.raises(scuc.InputError) as caught:
            call(*args, **options)
        return str(caught.value).splitlines()

    return lines


@pytest.fixture
def timed():
    """The text of a table with a row for each value."""

    def text(values, *, header="time,mw", start=datetime(2024, 1, 15), minutes=5, form="%Y-%m-%d %H:%M"):
        rows = (f"{start + timedelta(minutes=minutes * i):{form}},{value}\n" for i, value in enumerate(values))
        return f"{header}\n{''.join(rows)}"

    return text


@pytest.fixture
def make_case():
    """A case of one bus from the profiles of its demand."""
    system = scuc.System(
        units=[scuc.Unit(name="coal", p_min_mw=50, p_max_mw=300)],
        renewables=[scuc.Renewable(name="wind", p_max_mw=80)],
        flexible_loads=[scuc.FlexibleLoad(name="mill", demand_mw=10, bid_per_mwh=40)],
    )

    def make(hours, demand, others=(), **options):
        series = {("demand", "system"): cases.Series(**demand)}
        series |= {key: cases.Series(**profiles) for key, profiles in dict(others).items()}
        return cases.Case(system=system, start=datetime(2024, 1, 15), hours=hours, series=series, **options)

    return make
