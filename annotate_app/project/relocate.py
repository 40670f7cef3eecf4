"""Points a project to the new place of its images."""

import filecmp
import os
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from annotate_app.errors import InputError
from annotate_app.storage import items
from annotate_app.storage.store import Store

_SAMPLE = 200


@dataclass(frozen=True)
class _Move:
    root: Path
    place: Path
    names: frozenset[str]
    # That `place` is this folder and not a namesake's; the weightiest first.
    evidence: tuple[bool, int, float, int]

    def rivals(self, other: "_Move") -> bool:
        is_elsewhere = other.root == self.root or other.place != self.place
        return not is_elsewhere and not self.names.isdisjoint(other.names)


def relocate_images(store: Store, folder: Path) -> None:
    """Two cameras name their files alike, so a file is given to one image folder at most."""
    images: dict[Path, list[str]] = defaultdict(list)
    with store.database.read() as db:
        roots = items.image_roots(db, store.folder)
        for source, root in roots.items():
            images[root] += items.images_of(db, source)
    if not roots:
        raise InputError("This project holds texts, so it has no images to look for.")
    moves = [move for root, names in images.items() if (move := _find(root, names, folder))]
    if not moves:
        example = next(name for names in images.values() for name in names)
        raise InputError(f"The images are not in {folder}. Name the folder that holds {example}.")
    places = {move.root: move.place for move in moves if _wins(move, moves)}
    with store.database.write() as db:
        for source, root in roots.items():
            if root in places:
                items.move_image_root(db, store.folder, source, places[root])


def _find(root: Path, names: list[str], folder: Path) -> _Move | None:
    """None unless `folder` holds the images at least as well as `root`, and the same ones."""
    sample = names[:: len(names) // _SAMPLE + 1]
    # The user may well name a folder a few levels above the images' own.
    places = [*(folder.joinpath(*root.parts[1:][-depth:]) for depth in (3, 2, 1)), folder]
    place = max(places, key=lambda place: len(_present(place, sample))).resolve()
    before, after = _present(root, sample), _present(place, sample)
    _, different, _ = filecmp.cmpfiles(root, place, before & after, shallow=False)
    if different or len(after) < max(len(before), 1):
        return None
    same_ending = sum(map(str.__eq__, reversed(root.parts), reversed(place.parts)))
    evidence = bool(before & after), same_ending, len(after) / len(sample), len(names)
    return _Move(root, place, frozenset(names), evidence)


def _wins(move: _Move, moves: list[_Move]) -> bool:
    best = max(filter(move.rivals, moves), key=lambda rival: rival.evidence, default=None)
    if best and best.evidence == move.evidence:
        raise InputError(
            f"{move.place} could be {move.root} or {best.root}: their files have the same names. "
            "Put it in a path that ends like its old one, and name that."
        )
    return best is None or best.evidence < move.evidence


def _present(root: Path, names: list[str]) -> set[str]:
    return {name for name in names if os.path.isfile(root / name)}  # noqa: PTH113 - never raises
