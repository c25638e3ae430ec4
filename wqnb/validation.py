"""Tables of settings, and errors that name the faulty one."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from wqnb.errors import InputError

T = TypeVar("T", bound=BaseModel)
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Fraction = Annotated[float, Field(gt=0, lt=1)]
NO_SUCH_SETTING = "there is no such setting; check its spelling and its table"


class SettingsTable(BaseModel):
    """A table of settings. It cannot be changed, and a misspelt key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid")


def validate(model: type[T], values: Mapping[str, Any], where: str) -> T:
    """Make a table of settings, or raise an InputError that names each fault."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(f"In {where}: {'; '.join(faults_in(error))}.") from None


def faults_in(error: ValidationError, *table: str) -> list[str]:
    """Each fault with its setting and value. ``table`` is the path to the table that failed."""
    faults = []
    for fault in error.errors():
        key = ".".join(map(str, (*table, *fault["loc"])))
        problem = NO_SUCH_SETTING if fault["type"] == "extra_forbidden" else fault["msg"]
        problem = problem.removeprefix("Value error, ").removesuffix(".")
        value = "" if fault["type"] == "missing" else f" = {fault['input']!r}"
        faults.append(f"{key}{value}: {problem}" if key else problem)
    return faults
