"""Matches images' paths and addresses to the pool's, which may lie in another folder by now."""

import filecmp
import posixpath
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from annotate_app.exchange.matching import Match, candidates, composed, without_rivals
from annotate_app.intake.images.addresses import image_name

_UPLOAD_CODE = re.compile(r"^[0-9a-f]{8}-")  # Label Studio puts one before a file's name


class PoolImages(NamedTuple):
    paths: Sequence[str]  # each below its source's folder
    roots: Sequence[Path]  # that folder, for each


class _Fit(NamedTuple):
    """How a path in the file could be an image of the pool."""

    row: int
    shared: int  # how many of the two paths' last parts agree
    origin: tuple[str, ...]  # the folder that takes the place of the image's root; () if none


def match_images(addresses: Collection[str], pool: PoolImages) -> dict[str, Match]:
    paths = {address: _path(address) for address in addresses}
    readings = [
        (composed, composed),
        (_plain, _plain),
        (_without_code, _plain),
        (_plain, _without_code),
        (_plain, _stem),
    ]
    names = [posixpath.basename(path) for path in pool.paths]
    by_name = candidates(map(posixpath.basename, paths.values()), names, readings)
    named = {a: m for a, path in paths.items() if (m := by_name.get(posixpath.basename(path)))}
    fits = {address: _fits(paths[address], match.rows, pool) for address, match in named.items()}
    origins = _origins({paths[a]: found for a, found in fits.items()}, pool)
    matches = {}
    for address, found in fits.items():
        rows = [f.row for f in found if not f.origin or (pool.roots[f.row], f.origin) in origins]
        is_whole = all(fit.shared > pool.paths[fit.row].count("/") for fit in found)
        matches[address] = Match(rows, named[address].is_exact and is_whole)
    return without_rivals(matches)


def _path(address: str) -> str:
    """An upload keeps its code, since two files of one name may have been uploaded."""
    path, stored = image_name(address), posixpath.basename(unquote(address))
    return stored if _UPLOAD_CODE.sub("", stored) == path else path


def _fits(path: str, rows: list[int], pool: PoolImages) -> list[_Fit]:
    """One path must end in the other: cats/1.jpg can be 1.jpg, but not dogs/1.jpg."""
    parts = _parts(path)
    if exact := [row for row in rows if composed(pool.paths[row]) == composed(path)]:
        return [_Fit(row, len(parts), ()) for row in exact]
    fits = []
    for row in rows:
        own = _parts((pool.roots[row] / pool.paths[row]).as_posix())
        shared = 1 + len(posixpath.commonprefix([parts[-2::-1], own[-2::-1]]))
        depth = pool.paths[row].count("/") + 1
        if shared == len(parts):
            fits.append(_Fit(row, shared, ()))
        elif shared >= depth and not _is_another_file(path, row, pool):
            fits.append(_Fit(row, shared, parts[:-depth]))
    most = max((fit.shared for fit in fits), default=0)
    return [fit for fit in fits if fit.shared == most]


def _origins(fits: dict[str, list[_Fit]], pool: PoolImages) -> set[tuple[Path, tuple[str, ...]]]:
    """The file's folders that stand for each root. They are chosen for the whole file, since
    path by path, south/2.jpg would pass for north/2.jpg. The closest folders win, unless the
    file shows that they hold different images under one name."""
    claims: dict[Path, list[tuple[float, _Fit]]] = defaultdict(list)
    for path, found in fits.items():
        for fit in found:
            if fit.origin:
                claims[pool.roots[fit.row]].append((fit.shared, fit))
            elif len(found) == 1 and not _UPLOAD_CODE.match(path):  # an upload has no folder
                claims[pool.roots[fit.row]].append((float("inf"), fit))
    origins = set()
    for root, claimed in claims.items():
        best = max(closeness for closeness, _ in claimed)
        closest = {fit.origin for closeness, fit in claimed if closeness == best}
        places = {(fit.row, fit.origin) for _, fit in claimed if fit.origin in closest}
        if len(places) == len({row for row, _ in places}):
            origins |= {(root, origin) for origin in closest}
    return origins


def _is_another_file(path: str, row: int, pool: PoolImages) -> bool:
    """Whether the path leads to a different image on this computer."""
    if path.startswith("//"):  # on Windows, merely looking would call on another computer
        return False
    for folder in pool.roots[row].parents:
        with suppress(OSError, ValueError):
            return not filecmp.cmp(folder / path, pool.roots[row] / pool.paths[row], shallow=False)
    return False


def _parts(path: str) -> tuple[str, ...]:
    return tuple(part for part in composed(path).casefold().split("/") if part not in ("", "."))


def _plain(name: str) -> str:
    """Without what uploads and web servers change: case, spaces, signs and escapes."""
    return re.sub(r"[^-\w.]", "", composed(unquote(name)).casefold().strip().replace(" ", "_"))


def _without_code(name: str) -> str:
    return _plain(_UPLOAD_CODE.sub("", name))


def _stem(name: str) -> str:
    return _plain(posixpath.splitext(name)[0])
