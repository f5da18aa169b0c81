"""Alarm settings, and who is told. Secrets stay in environment variables, which the plant file only names."""

from config.sections import Section


class Alarms(Section):
    pass
