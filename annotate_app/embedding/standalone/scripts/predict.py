"""Prints a line of JSON for each item: {"label": ..., "confidence": ...}. See README.md.

The items are the arguments, or else the lines of the standard input.
"""

import json
import os
import sys
from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from typing import Any

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # heeded only before it loads
sys.path.insert(0, str(Path(__file__).parent))  # which `python -I` leaves out

import numpy as np
import onnxruntime
from inputs import Inputs

FOLDER = Path(__file__).parent


class Model:
    def __init__(self) -> None:
        settings = json.loads((FOLDER / "model.json").read_bytes())
        self.classes = settings["classes"]
        self._inputs = Inputs(settings["inputs"])
        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        # As in Hardbank, so that the rounding is the same.
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
        graph = str(FOLDER / "model.onnx")
        self._session = onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])

    def predict(self, item: Any) -> Iterator[dict[str, Any]]:
        """One answer for a text or an image, and one for each row of vectors."""
        probabilities, labels = self._session.run(["probabilities", "labels"], self._inputs(item))
        for row, label in zip(probabilities, labels, strict=True):
            if label.ndim:  # several labels an item: whether each class applies
                names = list(compress(self.classes, label))
                yield {"label": names, "confidence": float(np.where(label, row, 1 - row).prod())}
            else:
                yield {"label": self.classes[label], "confidence": float(row[label])}


def main() -> int:
    model, status = Model(), 0
    lines = (line.decode("utf-8-sig", "replace").rstrip("\r\n") for line in sys.stdin.buffer)
    for item in sys.argv[1:] or lines:
        try:
            answers = list(model.predict(item))
        except Exception as error:  # a bad item keeps its line, so that the others keep theirs
            answers, status = [{"label": None, "confidence": None, "error": str(error)}], 1
        for answer in answers:
            print(json.dumps(answer), flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
