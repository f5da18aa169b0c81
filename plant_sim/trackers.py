"""The trackers: they leave stow slowly, travel at a fixed speed, and can stick or fail."""

import math
from collections.abc import Mapping, Sequence

from solarbop.config.catalogue.names import FOCUS_ENABLE, collector_signal, feedback, focus_command, focus_commands
from solarbop.config.parts.superheater import row_focus_commands
from solarbop.config.plant import Plant
from solarbop.plant_sim.faults import ActiveFaults
from solarbop.plant_sim.habits import Habits

SUNLIT_PCT = 5  # a collector with more says that it is in focus
FAILING_PLACE = 2  # of a loop's collectors, the fault tracker_fault hits this one, if they report singly


class Trackers:
    """A loop has one drive, or one for each collector. Each loop's mean goes into the tables that it is given."""

    def __init__(self, plant: Plant, habits: Habits, *tables: dict[str, float]) -> None:
        self._field = field = plant.field
        self.names, self._tables = focus_commands(plant), tables
        self._all = [*self.names, *row_focus_commands(plant.superheater)]  # its rows move as loops do
        self._deploy_s, self._count = habits.of("tracker_deploy_s"), field.steps or 1
        self._drives_pct = [[0.0] * self._count for _ in self._all]
        self._own = [
            [collector_signal(loop, place, "focus") for place in range(1, self._count + 1)]
            for loop in range(1, len(self.names) + 1)
            if field.commands_collectors
        ]
        self._speeds_pct_s = [100 / field.defocus_s] * len(self._all)
        self._stuck: dict[int, list[float]] = {}
        wired = [name for names in self._own for name in names] or list(self._all)
        wired += ["tracking"] * bool(self.names) + [FOCUS_ENABLE] * field.backup_defocus
        self._wired = wired + ["wash_position"] * field.wash_position
        self._arrived_for: tuple[object, bool] | None = None  # the commands that left nothing to move
        self._failed: set[int] = set()
        self._backup_works = field.backup_defocus
        self._reports: dict[str, float] = {}
        self.deployed = self.washing = 0.0
        self.light: Sequence[float] = ()
        self._report_faults()
        for loop in range(len(self._all)):
            self._moved(loop)

    def jam(self, faults: ActiveFaults) -> None:
        jammed = {f.signal: f.value for f in faults.all if f.name == "valve_stuck"}
        jammed |= dict.fromkeys(map(focus_command, faults.loops_with("tracker_stuck")))
        jammed |= {f"superheater{row}_focus_pct": None for row in faults.loops_with("superheater_stuck")}
        slowed = {fault.signal: faults.value(fault) for fault in faults.all if fault.name == "slow_actuator"}
        self._stuck = {
            loop: self._stuck.get(loop, self._drives_pct[loop][:]) if (at := jammed[name]) is None else self._aims(at)
            for loop, name in enumerate(self._all)
            if name in jammed
        }
        self._speeds_pct_s = [100 / (self._field.defocus_s * slowed.get(name, 1)) for name in self._all]
        self._failed = {loop - 1 for loop in faults.loops_with("tracker_fault") if loop <= len(self.names)}
        self._backup_works = self._field.backup_defocus and "backup_defocus_dead" not in faults.plant
        self._arrived_for = None
        self._report_faults()

    def is_wanted(self, commands: Mapping[str, float]) -> bool:
        """Whether any focus is."""
        if self._own:
            return any(commands[name] > 0.5 for names in self._own for name in names)
        return commands[self.names[0]] > 0.0 or max(map(commands.__getitem__, self.names)) > 0.0

    def advance(self, dt_s: float, commands: Mapping[str, float], live: bool) -> None:
        told = ([*map(commands.get, self._wired)], live)
        if told == self._arrived_for:
            return
        self._arrived_for, turns = told, (self.deployed, self.washing)
        tracking = live and commands.get("tracking", 0.0) > 0.5
        if self.deployed != tracking:
            self.deployed = self._turned(self.deployed, tracking, dt_s)
        if self._field.wash_position:
            self.washing = self._turned(
                self.washing, live and not self.deployed and commands["wash_position"] > 0.5, dt_s
            )
        if turns != (self.deployed, self.washing):
            self._arrived_for = None
        dropping = self._backup_works and not (live and commands[FOCUS_ENABLE] > 0.5)
        for loop, drives_pct in enumerate(self._drives_pct):
            speed_pct_s = 100 / self._field.backup_defocus_s if dropping else self._speeds_pct_s[loop]
            aims_pct = [0.0] * self._count if dropping else self._stuck.get(loop) or self._told(loop, commands)
            if aims_pct != drives_pct:
                self._arrived_for, reach_pct = None, speed_pct_s * dt_s
                for place, (aim_pct, now_pct) in enumerate(zip(aims_pct, drives_pct, strict=True)):
                    gap_pct = aim_pct - now_pct
                    drives_pct[place] = (
                        aim_pct if abs(gap_pct) <= reach_pct else now_pct + math.copysign(reach_pct, gap_pct)
                    )
                self._moved(loop)

    def read(self, true: dict[str, float]) -> None:
        true.update(self._reports)

    def _turned(self, share: float, onward: bool, dt_s: float) -> float:
        return min(max(share + (dt_s if onward else -dt_s) / self._deploy_s, 0.0), 1.0)

    def _told(self, loop: int, commands: Mapping[str, float]) -> list[float]:
        if self.deployed != 1 or (loop in self._failed and not self._own):
            return [0.0] * self._count
        if not self._own:
            return self._aims(commands[self._all[loop]])
        failed = self._failing_place if loop in self._failed else 0
        return [100.0 * (commands[name] > 0.5 and place != failed) for place, name in enumerate(self._own[loop], 1)]

    def _aims(self, share_pct: float) -> list[float]:
        """Where focus comes in steps, a share between two gives the lower, and the last collector leaves first."""
        share_pct = 0.0 if share_pct < 0 else 100.0 if share_pct > 100 else share_pct
        if not self._field.steps:
            return [share_pct]
        return [100.0 * (share_pct + 0.1 >= 100 * place / self._count) for place in range(1, self._count + 1)]

    @property
    def _failing_place(self) -> int:
        return min(FAILING_PLACE, self._count)

    def _report_faults(self) -> None:
        for loop in range(len(self.names)):
            self._reports[f"loop{loop + 1}_ok"] = float(loop not in self._failed or bool(self._own))
            for place in range(1, self._count + 1) if self._own else ():
                failed = loop in self._failed and place == self._failing_place
                self._reports[collector_signal(loop + 1, place, "ok")] = float(not failed)

    def _moved(self, loop: int) -> None:
        drives_pct, name = self._drives_pct[loop], self._all[loop]
        self._reports[feedback(name)] = mean_pct = sum(drives_pct) / self._count
        for table in self._tables:
            table[name] = mean_pct
        for place, position_pct in enumerate(drives_pct, 1) if self._own else ():
            self._reports[collector_signal(loop + 1, place, "in_focus")] = float(position_pct > SUNLIT_PCT)
        if self._count > 1:
            self.light = light = list(self.light or [1.0] * (self._count * len(self.names)))
            light[loop * self._count : (loop + 1) * self._count] = [pct / (mean_pct or 1) for pct in drives_pct]
