"""An Arrow column in which each cell has a type of its own, such as 3, "three" and a date.

A cell is stored as JSON, with {"kind": content} for whatever JSON lacks. Projects keep these
columns, so a kind's name and content never change.
"""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa

from annotate_app.intake.tables.cells import valid_unicode

_KINDS: dict[str, Callable[[Any], Any]] = {
    "dict": dict,
    "tuple": tuple,
    "bytes": bytes.fromhex,
    "decimal": Decimal,
    "uuid": UUID,
    "date": date.fromisoformat,
    "time": time.fromisoformat,
    "datetime": datetime.fromisoformat,
    "timedelta": lambda parts: timedelta(*parts),
    "timestamp_ns": pd.Timestamp,
    "timedelta_ns": pd.Timedelta,
    "datetime64": np.datetime64,
    "timedelta64": lambda parts: np.timedelta64(*parts),
}
_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))


def mixed_column(values: Iterable[Any]) -> pa.Array:
    texts = [None if value is None else _ENCODER.encode(_tagged(value)) for value in values]
    return pa.ExtensionArray.from_storage(MIXED, pa.array(texts, pa.large_string()))


def _tagged(value: Any) -> Any:
    match value:
        case str():
            return value if value.isascii() else valid_unicode(value)
        case None | int() | float():
            return value
        case np.ndarray() if not value.ndim:
            return _tagged(value[()])
        case list() | np.ndarray():
            return list(map(_tagged, value))
        case dict():
            return {"dict": [[_tagged(key), _tagged(inner)] for key, inner in value.items()]}
        case tuple():
            return {"tuple": list(map(_tagged, value))}
        case bytes():
            return {"bytes": value.hex()}
        case Decimal():
            return {"decimal": str(value)}
        case UUID():
            return {"uuid": str(value)}
        case _ if value is pd.NaT or value is pd.NA:
            return None
        case pd.Timestamp() if not 1 <= value.year <= 9999:
            return {"datetime64": str(value.to_datetime64())}
        case pd.Timestamp() if value.nanosecond:
            return {"timestamp_ns": value.isoformat()}
        case pd.Timedelta() if value.nanoseconds:
            return {"timedelta_ns": value.value}
        case datetime():
            return {"datetime": value.isoformat()}
        case date():
            return {"date": value.isoformat()}
        case time():
            return {"time": value.isoformat()}
        case timedelta():
            return {"timedelta": [value.days, value.seconds, value.microseconds]}
        case np.datetime64():
            return {"datetime64": str(value)}
        case np.timedelta64():
            return {"timedelta64": [int(value.astype(np.int64)), np.datetime_data(value.dtype)[0]]}
        case np.generic() if value.dtype.kind in "biuf":
            return value.item()
    return valid_unicode(str(value))


def _untagged(tagged: dict[str, Any]) -> Any:
    ((kind, content),) = tagged.items()
    return _KINDS[kind](content)


class _Cell(pa.ExtensionScalar):
    def as_py(self, **_: Any) -> Any:
        return json.loads(self.value.as_py(), object_hook=_untagged) if self.is_valid else None


class _Cells(pa.ExtensionArray):
    def to_pylist(self, **_: Any) -> list[Any]:
        """As one document, which is many times quicker than cell by cell."""
        cells = ",".join(self.storage.fill_null("null").to_pylist())
        return list(json.loads(f"[{cells}]", object_hook=_untagged))


class _Mixed(pa.ExtensionType):
    def __init__(self) -> None:
        super().__init__(pa.large_string(), "hardbank.mixed")

    def __hash__(self) -> int:
        return hash(self.extension_name)

    def __arrow_ext_serialize__(self) -> bytes:
        return b""

    @classmethod
    def __arrow_ext_deserialize__(cls, storage_type: pa.DataType, serialized: bytes) -> "_Mixed":
        return cls()

    def __arrow_ext_class__(self) -> type:
        return _Cells

    def __arrow_ext_scalar_class__(self) -> type:
        return _Cell


MIXED = _Mixed()
with suppress(pa.ArrowKeyError):  # Streamlit imports a module again when its file changes
    pa.register_extension_type(MIXED)
