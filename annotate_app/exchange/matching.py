"""Matches ids and texts to the pool's: exactly first, and loosely only where that finds nothing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from annotate_app.names import without_zero_decimals

Key: TypeAlias = Callable[[str], str]
_TYPOGRAPHY = str.maketrans("‘’“”–—", "''\"\"--")


class Match(NamedTuple):
    rows: list[int]  # none if all that looked alike turned out to be other items
    is_exact: bool


def candidates(
    names: Iterable[str], pool: Sequence[str], readings: Iterable[tuple[Key, Key]]
) -> dict[str, Match]:
    """Each name's rows, by the first reading that gives it any. A reading is a key for the
    names and one for the pool; the first is the exact one."""
    found: dict[str, Match] = {}
    waiting = set(names)
    for step, (name_key, pool_key) in enumerate(readings):
        if not waiting:
            break
        keys = {name: name_key(name) for name in waiting}
        rows: dict[str, list[int]] = {key: [] for key in keys.values()}
        for row, key in enumerate(map(pool_key, pool)):
            if key in rows:
                rows[key].append(row)
        found |= {name: Match(rows[key], step == 0) for name, key in keys.items() if rows[key]}
        waiting -= found.keys()
    return found


def without_rivals(matches: dict[str, Match]) -> dict[str, Match]:
    """A loose match loses its rows if another name in the file means that item too."""
    claims = Counter(match.rows[0] for match in matches.values() if len(match.rows) == 1)
    return matches | {
        name: Match([], False)
        for name, (rows, is_exact) in matches.items()
        if not is_exact and len(rows) == 1 and claims[rows[0]] > 1
    }


def match_ids(ids: Collection[str], pool: Sequence[str]) -> dict[str, Match]:
    """Spreadsheets and pandas turn 7 into 7.0, and 007 into 7."""
    readings = [(composed, composed), (_plain_id, _plain_id), (_plain_id, _id_without_zeros)]
    return without_rivals(candidates(ids, pool, readings))


def match_texts(texts: Collection[str], pool: Sequence[str]) -> dict[str, Match]:
    readings = [(key, key) for key in (str, _evenly_spaced, _plain_text)]
    return without_rivals(candidates(texts, pool, readings))


def composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def _plain_id(item_id: str) -> str:
    return without_zero_decimals(composed(item_id).casefold())


def _id_without_zeros(item_id: str) -> str:
    return re.sub(r"^0+(?=\d+$)", "", _plain_id(item_id))


def _evenly_spaced(text: str) -> str:
    return " ".join(text.split())


def _plain_text(text: str) -> str:
    return _evenly_spaced(unicodedata.normalize("NFKC", text).casefold().translate(_TYPOGRAPHY))
