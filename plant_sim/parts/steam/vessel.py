"""A rigid vessel of water and its steam, both saturated, with steel at their temperature."""

from solarbop.physics.steam import at_temp

SETTLED_K = 1e-4
ROOM_C = 10  # assumed: the plant room is kept at least this warm


class Vessel:
    """Its state is its mass and its energy, so both are conserved. The temperature follows from them."""

    def __init__(self, volume_m3: float, steel_jk: float, loss_wk: float, water_m3: float, temp_c: float) -> None:
        self._volume_m3, self._steel_jk, self._loss_wk = volume_m3, steel_jk, loss_wk
        self.state = state = at_temp(temp_c)
        self.water_kg, self.steam_kg = water_m3 * state.water_kgm3, (volume_m3 - water_m3) * state.steam_kgm3
        self._mass_kg, self._energy_j = self.contents()
        self._start_kg, self._start_j = self._mass_kg, self._energy_j
        self._capacity_jk = self.water_kg * state.water_jkgk + steel_jk
        self.lost_j = 0.0

    @property
    def water_m3(self) -> float:
        return self.water_kg / self.state.water_kgm3

    def contents(self) -> tuple[float, float]:
        """Mass and internal energy, counted from the temperature and the two phases."""
        state = self.state
        enthalpy_j = self.water_kg * state.water_jkg + self.steam_kg * state.steam_jkg
        energy_j = enthalpy_j - state.pressure_pa * self._volume_m3 + self._steel_jk * state.temp_c
        return self.water_kg + self.steam_kg, energy_j

    def gained(self, reference_jkg: float) -> tuple[float, float]:
        """Mass since the start, and heat over that of as much water at the reference."""
        mass_kg, energy_j = self.contents()
        gained_kg = mass_kg - self._start_kg
        return gained_kg, energy_j - self._start_j - gained_kg * reference_jkg

    def advance(self, dt_s: float, mass_kg: float, energy_j: float, ambient_c: float) -> None:
        """Take in this much, net, and lose heat."""
        lost_j = self._loss_wk * (self.state.temp_c - max(ambient_c, ROOM_C)) * dt_s
        self.lost_j += lost_j
        self._mass_kg += mass_kg
        self._energy_j += energy_j - lost_j
        missing_j = self._missing_j()
        for _ in range(20):  # the secant method; it mostly needs one turn
            if abs(missing_j) < SETTLED_K * self._capacity_jk:
                break
            before_c, before_j = self.state.temp_c, missing_j
            self.state = at_temp(before_c + missing_j / self._capacity_jk)
            missing_j = self._missing_j()
            moved_k = self.state.temp_c - before_c
            if (before_j - missing_j) * moved_k <= 0:  # at an end of the tables
                break
            self._capacity_jk = (before_j - missing_j) / moved_k

    def _missing_j(self) -> float:
        """Share the mass between the phases at the present temperature, and see how much energy that leaves over."""
        state = self.state
        steam_m3 = (self._volume_m3 * state.water_kgm3 - self._mass_kg) / (state.water_kgm3 - state.steam_kgm3)
        self.steam_kg = min(max(steam_m3, 0.0) * state.steam_kgm3, self._mass_kg)
        self.water_kg = self._mass_kg - self.steam_kg
        return self._energy_j - self.contents()[1]
