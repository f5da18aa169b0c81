"""The sections of the optional parts. Each has its rules, and beside it its signals and interlocks."""
