"""Which class a cell names."""

from collections.abc import Collection

from annotate_app.intake.tables.cells import class_key, class_name


def matching_class(name: str, classes: Collection[str]) -> str | None:
    """The class of exactly that name, else the only one that is another spelling of it."""
    if name in classes:
        return name
    key = class_key(class_name(name))
    alike = [other for other in classes if class_key(class_name(other)) == key]
    return alike[0] if len(alike) == 1 else None
