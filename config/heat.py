"""The heat meter, and the terms on which heat is sold."""

from typing import Self

from pydantic import Field, model_validator

from solarbop.config.sections import Section

METER = "heat_meter_kwh"


class HeatMeter(Section):
    """A meter that counts the heat of all consumers together, as the input `heat_meter_kwh`. Its count is billed."""

    serial: str = Field(default="", max_length=40)
    """The meter's serial number. Change it when you replace the meter."""
    wrap_kwh: float | None = Field(default=None, ge=1000, le=1e16)
    """The count at which it begins again at 0. If left out, it never does."""
    step_kwh: float = Field(default=1, gt=0, le=10_000)
    """The smallest change that the counter shows."""
    tolerance_pct: float = Field(default=5, ge=0.1, le=50)
    """The statement warns if solarbop's own sum of the heat differs from the meter by more."""

    @model_validator(mode="after")
    def _counts_before_it_wraps(self) -> Self:
        if self.wrap_kwh and self.wrap_kwh < 100 * self.step_kwh:
            raise ValueError("wraps within 100 of its steps. Give both wrap_kwh and step_kwh in kWh")
        return self


class Billing(Section):
    """The terms of the monthly statement. What is left out here is left out of the statement."""

    supplier: str = Field(default="", max_length=200)
    """Who sells the heat."""
    customer: str = Field(default="", max_length=200)
    """Who buys it."""
    currency: str = Field(default="", max_length=10)
    """Such as "EUR". Any price needs it."""
    price_per_mwh: float | None = Field(default=None, ge=0, le=1e9)
    """The price of delivered heat."""
    refused_price_per_mwh: float | None = Field(default=None, ge=0, le=1e9)
    """The price of heat that the customer refused, which is known only with a handshake."""
    fee_per_month: float | None = Field(default=None, ge=0, le=1e12)
    """A fixed fee. If it changes within a month, it is shared by time."""
    fuel: str = Field(default="", max_length=60)
    """What the customer would otherwise have burnt."""
    boiler_efficiency_pct: float | None = Field(default=None, ge=10, le=120)
    """The fuel saved is the delivered heat divided by this."""
    fuel_co2_kg_per_mwh: float | None = Field(default=None, ge=0, le=2000)
    """The CO₂ of one MWh of that fuel, not of heat."""

    @property
    def has_tariff(self) -> bool:
        return (self.price_per_mwh, self.refused_price_per_mwh, self.fee_per_month) != (None, None, None)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.has_tariff and not self.currency.strip():
            raise ValueError('has a price, but no currency. Add one, such as currency = "EUR"')
        if self.boiler_efficiency_pct is None and (self.fuel or self.fuel_co2_kg_per_mwh is not None):
            raise ValueError("names a fuel, but not how much of it becomes heat. Add boiler_efficiency_pct")
        return self
