"""Hardbank: an annotation queue that spends an expert's few labels on the hard examples."""

from typing import TYPE_CHECKING, Any

from annotate_app.errors import HardbankError

if TYPE_CHECKING:
    from annotate_app.project import Project

__all__ = ["HardbankError", "Project"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `hardbank --help` does not wait for pandas and scikit-learn.
    if name == "Project":
        from annotate_app.project import Project

        return Project
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
