"""Dataclasses to and from the HDF5 files between the workflow's rules."""

import io
import json
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

import h5py
import numpy as np

from netgsa.errors import InputError
from netgsa.io.atomic import replacing

FORMAT_VERSION = 1

Record = TypeVar("Record")


def _write(group: h5py.Group, record: Any) -> None:
    for name, kind in get_type_hints(type(record)).items():
        value = getattr(record, name)
        if is_dataclass(kind):
            _write(group.create_group(name), value)
        elif kind == list[np.ndarray]:
            group[f"{name}/lengths"] = np.array([len(part) for part in value], dtype=int)
            group[f"{name}/values"] = np.concatenate(value) if value else np.empty(0)
        else:
            group[name] = value if kind is np.ndarray else json.dumps(value)


def _read(group: h5py.Group, record_type: Any) -> Any:
    values = {}
    for name, kind in get_type_hints(record_type).items():
        if is_dataclass(kind):
            values[name] = _read(group[name], kind)
        elif kind == list[np.ndarray]:
            values[name] = np.split(group[name]["values"][()], np.cumsum(group[name]["lengths"][()]))[:-1]
        else:
            values[name] = group[name][()] if kind is np.ndarray else json.loads(group[name][()])
    return record_type(**values)


def save(path: str | Path, record: Any) -> None:
    # Built in memory: HDF5 reports a full disk badly, and its file locks fail on network drives.
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        file.attrs.update(format_version=FORMAT_VERSION, record=type(record).__name__)
        _write(file, record)
    with replacing(path) as temporary:
        temporary.write_bytes(image.getbuffer())


def load(path: str | Path, record_type: type[Record]) -> Record:
    with h5py.File(path, "r", locking=False) as file:
        version, record = file.attrs.get("format_version"), file.attrs.get("record")
        if version != FORMAT_VERSION or record != record_type.__name__:
            raise InputError(
                f"{path}: holds {record} in format {version}, but {record_type.__name__} in format "
                f"{FORMAT_VERSION} is needed. Upgrade netgsa, or delete the file so that it is made again."
            )
        return _read(file, record_type)
