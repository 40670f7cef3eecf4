"""Who holds which item. The table's keys allow one item a person and one person an item."""

from sqlite3 import Connection
from typing import NamedTuple


class Claim(NamedTuple):
    annotator: str
    row: int
    strategy: str
    phase: str
    shown_at: float
    expires_at: float


def load_claims(db: Connection, simulated: bool) -> dict[str, Claim]:
    """Expired claims too: one stays until somebody else takes its item."""
    query = f"SELECT {', '.join(Claim._fields)} FROM claims WHERE simulated = ?"
    return {line[0]: Claim(*line) for line in db.execute(query, (simulated,))}


def put_claim(db: Connection, simulated: bool, claim: Claim) -> None:
    db.execute("INSERT OR REPLACE INTO claims VALUES (?, ?, ?, ?, ?, ?, ?)", (simulated, *claim))


def release_item(db: Connection, simulated: bool, row: int) -> None:
    db.execute("DELETE FROM claims WHERE simulated = ? AND row = ?", (simulated, row))


def release_annotator(db: Connection, simulated: bool, annotator: str) -> None:
    db.execute("DELETE FROM claims WHERE simulated = ? AND annotator = ?", (simulated, annotator))
