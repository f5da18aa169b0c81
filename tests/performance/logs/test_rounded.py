"""A PLC's rounded values stand still for hours with nothing wrong."""

import numpy as np
import pytest

from solarbop.performance.logs.stuck import holds

TIME_S = np.arange(0, 16 * 3600, 60.0)
FLOW_M3H = np.round(50 + 10 * np.sin(TIME_S / 3000), 1)
CLEAR_WM2 = np.round(830 - 5 * (TIME_S / 3600 - 8) ** 2)


def stuck(**columns):
    return [hold.name for hold in holds(TIME_S, {"flow_m3h": FLOW_M3H} | columns, 1000) if hold.stuck]


def test_the_crest_of_a_clear_day_is_not_stuck_but_as_long_a_hold_beside_it_is():
    assert (CLEAR_WM2 == 830).sum() > 35
    assert stuck(dni_wm2=CLEAR_WM2) == []
    frozen_wm2 = CLEAR_WM2.copy()
    frozen_wm2[120:165] = frozen_wm2[120]
    assert stuck(dni_wm2=frozen_wm2) == ["dni_wm2"]


@pytest.mark.parametrize(("value", "found"), [(169.7, False), (169.7312, True)])
@pytest.mark.parametrize("name", ["return_temp_c", "customer_flow_m3h"])
def test_what_the_customer_holds_may_stand_still_if_it_is_rounded(name, value, found):
    assert stuck(**{name: np.full_like(TIME_S, value)}) == [name] * found
