"""Writes an ONNX graph node by node, with its weights in a file beside it."""

from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from onnx import TensorProto, helper, numpy_helper

_OPERATOR_SETS = {"": 20, "com.microsoft": 1}
_FILE_FORMAT = 9  # the oldest that holds these operators, so that older runtimes read it
_OF_THE_RUNTIME = ("FastGelu", "MatMulIntegerToFloat", "MultiHeadAttention")
_PAGE = 2**16  # the runtime maps weights into memory, and reads only the words that occur


class GraphWriter:
    def __init__(self, path: Path) -> None:
        self._path, self._weights = path, path.with_suffix(".weights")
        self._nodes: list[Any] = []
        self._constants: list[TensorProto] = []
        self._names = (f"v{number}" for number in count())

    def __call__(self, operator: str, *inputs: Any, **attributes: Any) -> str:
        """Adds a node, and names its result. An input is such a name, or else a constant."""
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        domain = "com.microsoft" if operator in _OF_THE_RUNTIME else ""
        result = next(self._names)
        self._nodes.append(helper.make_node(operator, names, [result], domain=domain, **attributes))
        return result

    def finish(self, source: str, dtype: type, result: str) -> None:
        kind = helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
        inputs = [helper.make_tensor_value_info(source, kind, None)]
        outputs = [helper.make_tensor_value_info(result, TensorProto.FLOAT, None)]
        model = helper.make_model(
            helper.make_graph(self._nodes, "encoder", inputs, outputs, self._constants),
            opset_imports=[helper.make_opsetid(*each) for each in _OPERATOR_SETS.items()],
            ir_version=_FILE_FORMAT,
        )
        self._path.write_bytes(model.SerializeToString())

    def _constant(self, value: Any) -> str:
        array, name = np.asarray(value, order="C"), next(self._names)
        if array.nbytes < _PAGE:
            self._constants.append(numpy_helper.from_array(array, name))
            return name
        with self._weights.open("ab") as file:
            file.write(bytes(-file.tell() % _PAGE))
            place = {"location": self._weights.name, "offset": file.tell(), "length": array.nbytes}
            file.write(array.data)
        self._constants.append(
            TensorProto(
                name=name,
                dims=array.shape,
                data_type=helper.np_dtype_to_tensor_dtype(array.dtype),
                data_location=TensorProto.EXTERNAL,
                external_data=[{"key": key, "value": str(each)} for key, each in place.items()],
            )
        )
        return name
