"""The fluid's temperature along a loop, between the two sensors at its ends.

ISO 9806 takes the mean of inlet and outlet. That suits one collector. A loop takes minutes to pass and warms by
100 K, so after each cloud that mean misstates the stored heat, and at all times it understates a loss in ΔT⁴.
"""

from collections.abc import Callable

import numpy as np

from solarbop.performance.fit.samples import Samples
from solarbop.physics.fluid import Array, Fluid

PLACES = (np.arange(8) + 0.5) / 8


def straight_c(samples: Samples) -> Array:
    """A row for each of PLACES."""
    return samples.inlet_c + PLACES[:, None] * (samples.outlet_c - samples.inlet_c)


def passes(samples: Samples, flow_kgsm2: Array, fluid: Fluid, capacity_jm2k: Array) -> Array:
    """How often heat has travelled the loop's length since the first row."""
    return samples.integral(flow_kgsm2 * _equivalent_m2kg(samples, fluid, capacity_jm2k))


def traced_c(
    samples: Samples,
    travelled: Array,
    fluid: Fluid,
    capacity_jm2k: Array,
    gain_wm2: Array,
    loss_wm2: Callable[[Array], Array],
) -> Array:
    """A row for each of PLACES.

    The fluid at a place is followed back to its reading at the inlet, and on to its reading at the outlet. The
    rise between the two is measured. The model only says when on the way it came about.
    """
    enthalpy = fluid.enthalpy_jkg.table
    m2kg = _equivalent_m2kg(samples, fluid, capacity_jm2k)
    gained_jkg = samples.integral(gain_wm2 * m2kg)
    inlet_jkg, outlet_jkg = (np.interp(end, fluid.temp_c, enthalpy) for end in (samples.inlet_c, samples.outlet_c))
    inlet_wkg, outlet_wkg = (loss_wm2(end - samples.ambient_c) * m2kg for end in (samples.inlet_c, samples.outlet_c))
    entering = (samples.time_s, inlet_jkg - gained_jkg, inlet_wkg)
    leaving = (samples.time_s, outlet_jkg - gained_jkg, outlet_wkg)
    rows = []
    for place in PLACES:
        from_s, from_jkg, from_wkg = (np.interp(travelled - place, travelled, each) for each in entering)
        to_s, to_jkg, to_wkg = (np.interp(travelled + 1 - place, travelled, each) for each in leaving)
        done = (samples.time_s - from_s) / np.maximum(to_s - from_s, 1e-9)
        lost_later_jkg = done * (1 - done) / 2 * (to_s - from_s) * (to_wkg - from_wkg)
        here_jkg = gained_jkg + from_jkg + done * (to_jkg - from_jkg) + lost_later_jkg
        rows.append(np.interp(here_jkg, enthalpy, fluid.temp_c))
    return np.array(rows)


def _equivalent_m2kg(samples: Samples, fluid: Fluid, capacity_jm2k: Array) -> Array:
    """Aperture for each kilogram of fluid, where the steel counts as the fluid that would store as much."""
    return np.interp(samples.mean_c, fluid.temp_c, fluid.heat_capacity_jkgk.table) / capacity_jm2k
