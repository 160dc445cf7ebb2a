"""What the user says about a demand file that cannot tell it."""

from attrs import frozen

from scuc.errors import InputError

DOCS = {
    "demand_column": "The demand file's column or zone that is the demand; A+B adds several.",
    "forecast_column": "The demand file's column that is the day-ahead forecast, or none.",
    "demand_stamps": "Whether the demand file's times are at the start or the end of their intervals.",
}


@frozen(kw_only=True)
class Choices:
    demand_column: str | None = None
    forecast_column: str | None = None
    demand_stamps: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.demand_stamps not in (None, "start", "end"):
            raise InputError(f"demand_stamps is {self.demand_stamps!r:.60}; it must be start or end")
        for name, value in self.given.items():
            if not isinstance(value, str) or not value.strip():
                raise InputError(f"{name} is {value!r:.60}; it must be a column's heading, as text")

    @property
    def given(self) -> dict[str, str]:
        return {name: value for name in DOCS if (value := getattr(self, name)) is not None}

    def refuse_without_file(self) -> None:
        if self.given:
            raise InputError(f"{next(iter(self.given))} describes a demand file; give one as demand (--demand)")
