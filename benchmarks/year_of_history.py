"""A synthetic year of history, and how long trends over it take: python -m benchmarks.year_of_history"""

import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np

from solarbop.config.catalogue import signal_list
from solarbop.config.load import load_plant
from solarbop.config.plant import Plant
from solarbop.station.history import database, rollups
from solarbop.station.history.blocks import POWERS
from solarbop.station.history.reader import Reader

DAY_S = 86_400
YEAR_S = 365 * DAY_S


def make_year(folder: Path, plant: Plant, end_s: float) -> None:
    """Every roll-up that a year leaves. It has no single scans, which only trends of a few hours read."""
    signals = signal_list(plant)
    names = [*POWERS, *(signal.name for signal in signals)]
    top = np.array([0.5 * plant.field.aperture_m2] * 2 + [0.8 * signal.high for signal in signals], np.float32)
    end_s = int(end_s // 60 * 60)
    with closing(database.open_to_write(folder)) as db, db:
        db.execute("BEGIN")
        layout = rollups.layout_of(db, names)
        db.execute("UPDATE service SET served_s = ?", [YEAR_S])
        for step_s in rollups.STEPS_S:
            kept_s = min(YEAR_S, plant.history.scan_days * DAY_S) if step_s < rollups.LASTING_S else YEAR_S
            for starts_s in np.array_split(np.arange(int(end_s - kept_s) // step_s * step_s, end_s, step_s), 20):
                spans_s = np.minimum(step_s, end_s - starts_s)
                sun = np.maximum(0, -np.cos(2 * np.pi * (starts_s + step_s / 2) / DAY_S))
                mean = np.outer(sun * (0.7 - 0.3 * np.cos(2 * np.pi * starts_s / YEAR_S)), top)
                scans = np.round(spans_s / plant.control.scan_s)
                counts = np.broadcast_to(scans[:, None], mean.shape)
                data = np.stack([0.9 * mean, mean, 1.1 * mean, counts], axis=-1).astype("<f4")
                kwh = mean[:, 0] * spans_s / 3600
                served_s = YEAR_S - (end_s - starts_s - spans_s)
                numbers = np.column_stack([starts_s, served_s, scans, kwh, kwh, spans_s]).tolist()
                db.executemany(
                    f"REPLACE INTO rollups VALUES ({step_s}, ?, {layout}, ?, ?, ?, ?, ?, ?)",
                    [(*row, values.tobytes()) for row, values in zip(numbers, data, strict=True)],
                )


def main() -> None:
    names, end_s = ["dni_wm2", "flow_m3h", "field_outlet_temp_c", "collected_kw"], 1_800_000_000
    with tempfile.TemporaryDirectory() as folder:
        began_s = time.perf_counter()
        make_year(Path(folder), load_plant("turnhout"), end_s)
        size_mb = (Path(folder) / database.FILE).stat().st_size / 1e6
        print(f"A year: {size_mb:.0f} MB, made in {time.perf_counter() - began_s:.1f} s")

        def trend_ms(days: int) -> float:
            began_s = time.perf_counter()
            Reader(Path(folder)).trend(names, end_s - days * DAY_S, end_s)
            return 1000 * (time.perf_counter() - began_s)

        for days in (1, 30, 365):
            print(f"Trend of {days} days: {statistics.median(trend_ms(days) for _ in range(9)):.0f} ms")
        with ThreadPoolExecutor(50) as pool:
            began_s = time.perf_counter()
            list(pool.map(trend_ms, [365] * 50))
            print(f"50 trends of a year at once: {time.perf_counter() - began_s:.2f} s")


if __name__ == "__main__":
    main()
