"""One test's efficiency (equation 12), and the reference that it is held against (section 2.3.5.1)."""

from dataclasses import dataclass

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.performance.field import heat_capacity_jm2k
from solarbop.performance.steady.conditions import Condition
from solarbop.performance.steady.records import Records
from solarbop.performance.steady.uncertainty import Entry, instrument_budget, scatter_pct
from solarbop.performance.steady.windows import Plan, Windows
from solarbop.physics.collector import heat_loss_wm2
from solarbop.physics.fluid import Array


@dataclass(frozen=True)
class Trial:
    """One valid test. Its arrays have a value for each record of the test."""

    plan: Plan
    first: int
    conditions: list[Condition]
    aperture_m2: float
    efficiency: Array
    reference: Array
    budget: list[Entry]

    @property
    def records(self) -> Records:
        return self.plan.records.at(self.plan.span("test", self.first))


def trial_at(plant: FieldFile, windows: Windows, first: int) -> Trial:
    plan, given = windows.plan, plant.acceptance.uncertainty
    test = plan.records.at(plan.span("test", first))
    efficiency, reference = efficiencies(plant, plan, first)
    gain = plant.acceptance.cleanliness * plant.collector.eta0b * test["optical_wm2"] / test["useful_wm2"]
    per_cleanliness = 0.0 if plant.acceptance.reference_efficiency_pct else float(gain.mean() / reference.mean())
    budget = [
        *instrument_budget(plant, test),
        Entry("Scatter of the records (type A)", "scatter", scatter_pct(efficiency), "%", 1),
        Entry("Cleanliness factor", "reference", given.cleanliness_pct, "%", per_cleanliness, "cleanliness_pct"),
        Entry("Model or agreed value", "reference", given.reference_pct, "%", 1, "reference_pct"),
    ]
    aperture_m2 = plant.field.aperture_m2 * plan.share
    return Trial(plan, first, windows.conditions(first), aperture_m2, efficiency, reference, budget)


def efficiencies(plant: FieldFile, plan: Plan, first: int) -> tuple[Array, Array]:
    """Measured and reference, for each record of the test in this window."""
    terms, collector, span = plant.acceptance, plant.collector, plan.span("test", first)
    records, aperture_m2 = plan.records, plant.field.aperture_m2 * plan.share
    useful_wm2, mean_c = records["useful_wm2"][span], records["mean_temp_c"][span]
    measured = 1e3 * records["power_kw"][span] / (aperture_m2 * useful_wm2)
    if terms.reference_efficiency_pct:
        return measured, np.full_like(measured, terms.reference_efficiency_pct / 100)
    above_k = mean_c - records["ambient_temp_c"][span]
    net_wm2 = (
        terms.cleanliness * collector.eta0b * records["optical_wm2"][span]
        - heat_loss_wm2(above_k, collector.a1_wm2k, collector.a2_wm2k2, collector.a8_wm2k4)
        - heat_capacity_jm2k(plant, float(mean_c.mean())) * np.gradient(mean_c, records.length_s)
        - terms.pipe_loss_wk * above_k / aperture_m2
    )
    return measured, net_wm2 / useful_wm2
