"""Who may come in over the network."""

from pathlib import Path

from annotate_app.checks import checked_name
from annotate_app.errors import InputError
from annotate_app.labelling.queue_state import locked_queue
from annotate_app.labelling.serving import release
from annotate_app.names import matching_name
from annotate_app.storage import tokens
from annotate_app.storage.store import Store
from annotate_app.storage.tokens import Grant, find_grant, invited

__all__ = ["Grant", "find_grant", "invite", "invited", "new_owner_token", "revoke"]


def new_owner_token() -> str:
    return tokens.issue_token(Grant())


def invite(project: Path, annotator: str) -> str:
    """Another spelling of a known name is refused: it may mean that person, or a namesake."""
    name = checked_name(annotator)
    with locked_queue(Store.open(project)) as queue:
        known = queue.person(name)
    if known != name:
        raise InputError(
            f"Somebody in this project is called {known!r} already. Spell it that way to make "
            "them a new link, or give this person another name."
        )
    return tokens.issue_token(Grant(project, name))


def revoke(project: Path, annotator: str) -> None:
    """The item on their screen is free at once."""
    name = matching_name(checked_name(annotator), invited(project))
    if name is None or not tokens.revoke_token(Grant(project, name)):
        raise InputError(f"{annotator} has no invitation to this project.")
    release(Store.open(project), name)
