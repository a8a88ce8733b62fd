"""The account that a reader keeps of damaged frames."""

from dataclasses import dataclass, field

_PLACES_NAMED = 5


@dataclass
class _Place:
    first: int
    count: int
    cause: str

    def __str__(self) -> str:
        if self.count == 0:
            return f"before frame {self.first} ({self.cause})"
        if self.count == 1:
            return f"frame {self.first} ({self.cause})"
        return f"frames {self.first}-{self.first + self.count - 1} ({self.cause})"


@dataclass
class Damage:
    """`lost` frames are missing. `patched` frames are there, with parts that the decoder made up."""

    lost: int = 0
    patched: int = 0
    _places: list[_Place] = field(default_factory=list)
    _more: bool = False

    def __bool__(self) -> bool:
        return bool(self._places)

    def add_lost(self, first: int, count: int, cause: str) -> None:
        self.lost += count
        self._add(_Place(first, count, cause))

    def add_patched(self, number: int, cause: str = "patched by the decoder") -> None:
        self.patched += 1
        self._add(_Place(number, 1, cause))

    def _add(self, place: _Place) -> None:
        last = self._places[-1] if self._places else None
        if last and (last.first + last.count, last.cause) == (place.first, place.cause):
            last.count += place.count
        elif len(self._places) < _PLACES_NAMED:
            self._places.append(place)
        else:
            self._more = True

    def __str__(self) -> str:
        counts = f"{frames_text(self.lost)} lost" + (f" and {self.patched} patched" if self.patched else "")
        places = ", ".join(map(str, self._places)) + (" and more" if self._more else "")
        return f"{counts}. Counting from 0: {places}"


def frames_text(count: int) -> str:
    return "1 frame" if count == 1 else f"{count} frames"
