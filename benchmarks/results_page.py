"""Reads and rewrites the tables of docs/results.md. Each lies between `<!-- NAME -->` and `<!-- end -->`."""

import re
from collections.abc import Iterable
from pathlib import Path

PAGE = Path(__file__).parent.parent / "docs" / "results.md"


def read_table(name: str) -> str:
    return _split_at(name)[1]


def write_table(name: str, table: str) -> None:
    before, _, after = _split_at(name)
    PAGE.write_text(before + table + after, encoding="utf-8")


def write_row(name: str, header: str, line: str, starts: Iterable[str]) -> None:
    """Put one line in its place, so that a run that is stopped keeps what it has measured.

    `starts` has the beginning of each row, in order.
    """
    known = [line.rstrip("\n") + "\n", *read_table(name).splitlines(keepends=True)]
    lines = [next((each for each in known if each.startswith(start)), "") for start in starts]
    write_table(name, header + "".join(lines))


def _split_at(name: str) -> list[str]:
    """Returns the page's text before the table, the table, and the text after it."""
    place = rf"(?<=<!-- {name} -->\n)(.*?)(?=<!-- end -->)"
    parts = re.split(place, PAGE.read_text(encoding="utf-8"), flags=re.DOTALL)
    if len(parts) != 3:
        raise SystemExit(f"{PAGE} needs one place marked <!-- {name} -->, and has {len(parts) // 2}.")
    return parts
