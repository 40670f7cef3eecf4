"""`Project`, and a file for each thing that it does to a project as a whole."""

from annotate_app.labelling.actions import Action, Outdated
from annotate_app.labelling.answering import Past
from annotate_app.labelling.queue_state import Item
from annotate_app.labelling.serving import Offer
from annotate_app.project.project import Project
from annotate_app.project.status import Status

__all__ = ["Action", "Item", "Offer", "Outdated", "Past", "Project", "Status"]
