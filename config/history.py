"""How long the station keeps what it records, in time that it has run, so that no wrong clock can purge it."""

from pydantic import Field

from solarbop.config.sections import Section, added


class History(Section):
    """What the station keeps. Ages count in time that it has run, so that a wrong clock purges nothing."""

    scan_days: float = Field(default=35, ge=1, le=3660)
    """How long every scan, and the one-minute summaries, are kept."""
    rollup_years: float = Field(default=15, ge=1, le=100)
    """How long the coarser summaries, the journal and the audit trail are kept."""
    backup_folder: str | None = added(None, min_length=1)
    """With it, the station takes backups by itself, from five minutes after its start. It must exist, so that a share
    which is not mounted is noticed."""
    backup_every_h: float = added(24.0, ge=0.001, le=8784)
    """The time between backups."""
    backups_kept: int = added(7, ge=1, le=1000)
    """How many are kept. Each new one is checked before the oldest is removed."""
