"""The JSON files that the product writes for itself. Each names its format's version."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, StrictInt, ValidationError

from solarbop.readers.errors import BadInput

Model = TypeVar("Model", bound=BaseModel)


class Damaged(Exception):
    """What that means, and what to do about it, depends on the file."""


class _Versioned(BaseModel):
    format_version: StrictInt


def read_versioned(path: Path, model: type[Model], newest: int) -> Model | None:
    """None if there is no such file. Raises OSError, Damaged, or BadInput for a later release's file."""
    try:
        content = path.read_bytes()
        # The version comes first, since a later format need not fit the model.
        if (version := _Versioned.model_validate_json(content).format_version) > newest:
            raise BadInput(f"{path}: was written by a newer release (format {version}). Upgrade solarbop.")
        return model.model_validate_json(content)
    except FileNotFoundError:
        return None
    except ValidationError:
        raise Damaged from None
