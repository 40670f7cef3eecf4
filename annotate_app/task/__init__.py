"""What is asked of the annotators: the question, the guidelines and the classes."""

from annotate_app.task.kinds import Label, Named
from annotate_app.task.task import Class, Task

__all__ = ["Class", "Label", "Named", "Task"]
