import pytest

from solarbop.config.load import load_plant
from solarbop.readers.errors import BadInput

WET, DRY, INJECTED = "fresnel-direct-steam", "fresnel-once-through", "fresnel-injection"


@pytest.mark.parametrize(
    ("example", "overrides", "message"),
    [
        (WET, {"drum.pressure_bar": 10}, r"control.setpoint_c \(192\) must be 184 °C"),
        (WET, {"control.couple_temp_c": 191}, "preheating would never end"),
        (WET, {"drum.quality_pct": 60, "drum.max_quality_pct": 50}, "protection would act in normal operation"),
        (WET, {"drum.max_wall_temp_c": 250}, "overheat before cabinet 1 acts"),
        (WET, {"limits.max_pressure_bar": 13}, "would trip before the drum"),
        (WET, {"fluid.coolprop": "INCOMP::S800"}, 'Set fluid.coolprop to "Water"'),
        (WET, {"drum.injection_pct": 20}, "recirculation, which has no injection valve"),
        (WET, {"drum.circulation": "once_through"}, "one pump can hold the superheat of only one"),
        (WET, {"drum.gauge_m3": 3}, r"leaves 1.05 m³ .* the field takes 1.11 m³"),
        (DRY, {"drum.circulation": "injection"}, "drum.injection_pct is missing"),
        (DRY, {"control.setpoint_c": 210}, "at least 30 K over 192 °C"),
        (INJECTED, {"field.collectors_per_loop": 3}, "too few sensors"),
    ],
)
def test_keys_that_contradict_each_other_are_refused_with_a_remedy(example, overrides, message):
    with pytest.raises(BadInput, match=message):
        load_plant(example, overrides)
