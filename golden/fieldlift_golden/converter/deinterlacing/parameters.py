"""How fields become frames."""

from dataclasses import dataclass
from enum import StrEnum

from ...pictures import Field, choice

MIN_BITS, MAX_BITS = 8, 12


class Method(StrEnum):
    MA = "ma"
    BOB = "bob"


@dataclass(frozen=True, kw_only=True)
class Deinterlacing:
    """`first_field` is the field of each woven frame that is earlier in time."""

    method: Method = Method.MA
    first_field: Field = Field.TOP

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", choice(Method, self.method))
        object.__setattr__(self, "first_field", choice(Field, self.first_field))
