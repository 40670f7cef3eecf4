"""Who may come in over the network."""

from pathlib import Path

from annotate_app.checks import checked_name
from annotate_app.errors import InputError
from annotate_app.storage import tokens
from annotate_app.storage.tokens import Grant, find_grant, invited

__all__ = ["Grant", "find_grant", "invite", "invited", "new_owner_token", "revoke"]


def new_owner_token() -> str:
    return tokens.issue_token(Grant())


def invite(project: Path, annotator: str) -> str:
    return tokens.issue_token(Grant(project, checked_name(annotator)))


def revoke(project: Path, annotator: str) -> None:
    if not tokens.revoke_token(Grant(project, checked_name(annotator))):
        raise InputError(f"{annotator} has no invitation to this project.")
