"""Plants that no example shows: an example's sections, with some of another's."""

import tomllib
from pathlib import Path

import tomlkit

from solarbop.config.load import examples


def sections(example):
    return tomllib.loads(examples()[example])


def mixed(example, without=(), **changes):
    plant = {name: section for name, section in sections(example).items() if name not in without}
    for name, section in changes.items():
        plant[name] = {key: value for key, value in (plant.get(name, {}) | section).items() if value is not None}
    return tomlkit.dumps(plant)


FRESNEL = {
    "field": {"kind": "fresnel"},
    "collector": {"transversal_modifier": sections("fresnel-direct-steam")["collector"]["transversal_modifier"]},
}
TANK = {"volume_m3": 40, "heat_loss_wk": 30, "pump_flow_m3h": 25, "full_temp_c": 92, "max_temp_c": 104}
WARM_AIR = {
    "fan": {"full_speed_flow_m3h": 20_000, "coil_max_temp_c": 100},
    "customer": {"return_temp_c": 20, "heat_capacity_kjkgk": 1.01, "density_kgm3": 1.2, "demand_kw": 200, "shift": []},
    "exchanger": {"ua_kwk": 12},
}


def storage(empty_c, full_c, max_c):
    sizes = {"heat_capacity_mjk": 80, "ua_kwk": 100, "fluid_m3": 1, "heat_loss_wk": 30}
    return sizes | {"empty_temp_c": empty_c, "full_temp_c": full_c, "max_temp_c": max_c}


MIXES = {
    "fresnel-dairy": Path(__file__).with_name("fresnel-dairy.toml").read_text(encoding="utf-8"),
    "fresnel-oil-storage": mixed("turnhout", **FRESNEL),
    "fresnel-kettle": mixed("kettle-steam", ["accumulator"], **FRESNEL),
    "kettle-storage": mixed(
        "kettle-steam", ["accumulator"], storage=storage(200, 252, 280), expansion_tank={"volume_m3": 4.5}
    ),
    "air-storage": mixed("trough-hot-air", storage=storage(160, 212, 240), expansion_tank={"volume_m3": 2.4}),
    "trough-tank": mixed("hogslatten", tank=TANK | {"boiling_temp_c": 133}),
    "trough-cooler": mixed("hogslatten", cooler={"ua_kwk": 10, "hold_temp_c": 96}),
    "trough-drum-accumulator": mixed(
        "fresnel-direct-steam",
        field={"kind": "trough"},
        collector={"transversal_modifier": None},
        accumulator=sections("kettle-steam")["accumulator"],
    ),
    "fixed-air": mixed("flat-plate-water", ["tank"], **WARM_AIR, simulation={"start_tank_temp_c": None}),
    "drainback-alone": mixed("flat-plate-drainback", ["tank"], simulation={"start_tank_temp_c": None}),
}
