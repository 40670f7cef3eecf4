"""What a stored project holds, as plain values that a later release can be compared with."""

import json
from dataclasses import asdict
from pathlib import Path


def tables_of(project):
    tables = {
        "items": project.items(),
        "left_out": project.left_out(),
        "bank": project.bank(),
        "answers": project.answers(),
        "predictions": _heads_predictions(project),
        "simulated bank": project.simulation().bank(),
    }
    return {
        "status": json.loads(json.dumps(asdict(project.status()))),
        **{name: _plain(table, project.folder) for name, table in tables.items()},
    }


def _heads_predictions(project):
    """The first release labelled by the head's rule."""
    head, vectors = project.head(), project.vectors()
    return project.predictions().assign(label=head.predict(vectors), margin=head.margin(vectors))


def _plain(table, folder):
    if "path" in table:
        table = table.assign(path=[Path(p).relative_to(folder).as_posix() for p in table["path"]])
    return json.loads(table.to_json(orient="split", index=False, double_precision=6))
