"""Checks each input on its own: link, quality, age, range and rate."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress
from operator import itemgetter, ne

from solarbop.config.catalogue import catalogue, signal_list
from solarbop.config.plant import Plant
from solarbop.controller.sensing.channel import Channel
from solarbop.interfaces.link import Inputs, Quality

STALE_SCANS = 2.5  # the third scan without news is a lost link
# A contact that cannot be read keeps its state for as long as a silent cabinet's would, but only this often in a spell.
BRIDGED_SCANS, SPELL_SCANS = 2, 10
DEVICE_LOST = "its device is lost"
RECOVERY_S = 30  # a signal that jumped is trusted again after this long without another jump
SEVERAL = 3  # steps of its resolution, by which a reading must have failed to move
# A reading that moves every few seconds is learnt from in only the first scans of a round. Range and rate hold in all.
ROUND_SCANS, CLOSE_SCANS, LEARNT_CHANGES, LIVELY_S = 60, 5, 60, 5.0


class Validation:
    """After `check`, `trusted` has NaN for each signal that is bad or absent. `suspect` has the doubted readings."""

    def __init__(self, plant: Plant) -> None:
        inputs = [signal for signal in signal_list(plant) if signal.direction == "input"]
        analog = [signal for signal in inputs if signal.type == "float"]
        self._channels = [Channel(signal, place) for place, signal in enumerate(analog)]
        self._passed = [math.nan] * len(analog)  # the readings that need no new look while they stay as they are
        absent = catalogue(plant).absent.values()
        self._absent = {signal.name: math.nan for signal in absent}
        # One that is not fitted is never read, so it never stands still either.
        self._unread = [Channel(signal) for signal in absent if signal.type == "float"]
        self.channel = {channel.name: channel for channel in (*self._channels, *self._unread)}
        self._analog = itemgetter(*(channel.name for channel in self._channels))
        self._contacts = [signal.name for signal in inputs if signal.type == "bool"]
        self._states_of, self._sound_states = itemgetter(*self._contacts), None
        self._gaps: dict[str, tuple[int, float]] = {}  # how often a contact has lately been unknown, and when last
        self._max_age_s = {signal.name: signal.max_age_s for signal in inputs if signal.device}
        self._served = {
            link.name: [signal.name for signal in inputs if signal.device == link.tells_of]
            for link in inputs
            if link.tells_of
        }
        self._stale_s = STALE_SCANS * plant.control.scan_s
        self._least_window_s, self._scans = max(plant.control.scan_s, 0.5), 0
        self._heartbeat = math.nan
        self._heard_s = -math.inf
        self.checked_s = -math.inf
        self.trusted: dict[str, float] = dict.fromkeys((signal.name for signal in inputs), math.nan) | self._absent
        self._unknown = dict(self.trusted)
        self.suspect: dict[str, float] = {}
        self.bad: dict[str, str] = {}

    def check(self, inputs: Inputs, now_s: float) -> bool:
        """False if the link is lost. For up to two scans without news, the last results stand."""
        values = inputs.values
        refused = self._refused(inputs) if inputs.quality or inputs.age_s else {}
        heartbeat = values.get("cabinet_heartbeat", math.nan)
        if "cabinet_heartbeat" in refused or not math.isfinite(heartbeat) or heartbeat == self._heartbeat:
            if now_s - self._heard_s <= self._stale_s:
                return True
            self.trusted = dict(self._unknown)
            self.suspect = {}
            return False
        self._heartbeat, self._heard_s = heartbeat, now_s
        if refused:
            values = {name: value for name, value in values.items() if name not in refused}
        for link, served in self._served.items():
            if values.get(link) != 1:
                refused |= {name: DEVICE_LOST for name in served if name not in values}
        self._check_each(values, now_s)
        self.bad.update(refused)
        return True

    def distrust(self, name: str, reason: str) -> None:
        """For the checks that compare signals with each other. It holds for this scan."""
        if name not in self.bad and name not in self._absent:
            self.bad[name] = reason
            self.suspect[name], self.trusted[name] = self.trusted[name], math.nan

    def excuse(self, name: str) -> None:
        """Of a bad signal that nothing needs just now. It stays unknown, and raises no alarm."""
        self.bad.pop(name, None)
        self.suspect.pop(name, None)

    @property
    def channels(self) -> Sequence[Channel]:
        return self._channels

    def expect(self, name: str, witnesses: Sequence[float], need: float, dt_s: float, patience_s: float) -> None:
        """A reading is frozen that stands still while its witnesses, in its own unit, move by `need` and several steps.

        `patience_s` is the most by which either may follow the other.
        """
        channel = self.channel[name]
        if channel.moved_s < self.checked_s and channel.contradicted(
            witnesses, need + SEVERAL * channel.step, dt_s, patience_s, patience_s
        ):
            self.freeze(channel)

    def freeze(self, channel: Channel, reason: str = "frozen") -> None:
        """From the next scan, until it moves."""
        channel.frozen, channel.ceiling, self._passed[channel.place] = reason, channel.floor, math.nan

    def still_s(self, channel: Channel) -> float:
        return self.checked_s - channel.moved_s if channel.moved_s < self.checked_s else 0.0

    def _refused(self, inputs: Inputs) -> dict[str, str]:
        stale = {name: "stale" for name, age_s in inputs.age_s.items() if not age_s <= self._stale_s}
        poor = {name: f"quality {q.value}" for name, q in inputs.quality.items() if q is not Quality.GOOD}
        return {
            name: reason for name, reason in (stale | poor).items() if name in self.trusted and name not in self._absent
        }

    def _check_each(self, values: Mapping[str, float], now_s: float) -> None:
        dt_s, self.checked_s = now_s - self.checked_s, now_s
        before = self.trusted
        self.trusted = trusted = {**self._unknown, **values, **self._absent}
        self.suspect, self.bad = {}, {}
        self._scans = (self._scans + 1) % ROUND_SCANS
        if not self._scans:
            for channel in self._channels:
                channel.ceiling = channel.floor
        readings, passed = self._analog(trusted), self._passed
        self._passed = list(readings)
        for channel in compress(self._channels, map(ne, readings, passed)):
            value = readings[channel.place]
            if value > channel.floor and value < channel.ceiling and value != channel.last:
                channel.last, channel.moved_s = value, now_s
            else:
                self._check_closely(channel, value, now_s, dt_s)
        if (states := self._states_of(trusted)) != self._sound_states:
            self._sound_states = states
            for name in self._contacts:
                if trusted[name] not in (1.0, 0.0):
                    trusted[name] = before[name] if self._bridges(name, now_s, dt_s) else math.nan
                    self.bad[name], self._sound_states = "no value", None

    def _bridges(self, name: str, now_s: float, dt_s: float) -> bool:
        count, last_s = self._gaps.get(name, (0, -math.inf))
        count = count + 1 if now_s - last_s <= max(SPELL_SCANS * self._stale_s / STALE_SCANS, dt_s) else 1
        self._gaps[name] = (count, now_s)
        return count <= BRIDGED_SCANS

    def _check_closely(self, channel: Channel, value: float, now_s: float, dt_s: float) -> None:
        last, channel.ceiling = channel.last, channel.floor
        if not (value > channel.lowest and value < channel.highest):
            self.trusted[channel.name] = channel.last = self._passed[channel.place] = math.nan
            reason = "no value" if value != value else "open circuit" if value < channel.highest else "over range"
            self.bad[channel.name], channel.moved_s = reason, math.inf
            return
        if value != last:
            since_s, channel.last, channel.moved_s = now_s - channel.moved_s, value, now_s
            if last == last:
                self._check_change(channel, value - last, since_s, dt_s)
        if channel.frozen or now_s < channel.suspect_until_s:
            self.distrust(channel.name, channel.frozen or "impossible rate")
            self._passed[channel.place] = math.nan

    def _check_change(self, channel: Channel, change: float, since_s: float, dt_s: float) -> None:
        # Two scans may see nearly the same instant, while the values are a whole scan apart.
        window_s = dt_s if dt_s > self._least_window_s else self._least_window_s
        if channel.name in self._max_age_s:  # its device is read at its own pace
            window_s += min(since_s, self._max_age_s[channel.name])
        if abs(change) > channel.max_rate * window_s:
            channel.suspect_until_s = self.checked_s + RECOVERY_S
        lively = since_s < dt_s + LIVELY_S and channel.changes > LEARNT_CHANGES
        if lively and self._scans >= CLOSE_SCANS and self.checked_s >= channel.suspect_until_s:
            reach = channel.max_rate * self._least_window_s / 2
            channel.floor = max(channel.last - reach, channel.lowest)
            channel.ceiling = min(channel.last + reach, channel.highest)
        channel.learn(change, since_s)
        channel.frozen = ""
