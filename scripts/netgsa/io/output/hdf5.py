"""Dataclasses to and from the HDF5 files between the workflow's rules."""

import hashlib
import io
import json
import re
import struct
from dataclasses import is_dataclass
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, get_args, get_type_hints

import h5py
import numpy as np

from netgsa.errors import InputError
from netgsa.io.output.atomic import replacing

# Added fields have defaults. A record that changed otherwise has a method `from_format_1` or `from_format_4`.
FORMAT_VERSION = 5

# From format 4, a checksum of the whole file follows its end. HDF5's own would leave texts and structure unchecked.
_CHECKSUM_MARK, _FIRST_WITH_CHECKSUM = b"netgsa sha256:", 4
_BLOCK = 2**22
_HEAP_ENTRY = struct.Struct("<H6xQ")  # its number and size

# The classes that were renamed, by the name that earlier files give them.
_NAMES_TODAY = {
    "Digest": "EdgeDigest",
    "Scaled": "DiffNetInput",
    "Standing": "BackgroundComparison",
    "Tested": "SplitTests",
}

Record = TypeVar("Record")


def _record_type(kind: Any) -> Any:
    """Return the dataclass of a field that holds one, or that holds one or None."""
    options = get_args(kind) if isinstance(kind, UnionType) else [kind]
    return next(filter(is_dataclass, options), None)


def _write(group: h5py.Group, record: Any) -> None:
    for name, kind in get_type_hints(type(record)).items():
        value = getattr(record, name)
        if _record_type(kind):
            if value is not None:
                _write(group.create_group(name), value)
        elif kind == list[np.ndarray]:
            group[f"{name}/lengths"] = np.array([len(part) for part in value], dtype=int)
            group[f"{name}/values"] = np.concatenate([part for part in value if len(part)] or [np.empty(0)])
        else:
            group[name] = value if kind is np.ndarray else json.dumps(value, default=np.generic.item)


def _read(item: h5py.Group | h5py.Dataset) -> Any:
    if isinstance(item, h5py.Dataset):
        return item[()] if item.shape else json.loads(item[()])
    if set(item) == {"lengths", "values"}:
        return np.split(item["values"][()], np.cumsum(item["lengths"][()]))[:-1]
    return {name: _read(part) for name, part in item.items()}


def _build(record_type: Any, fields: dict[str, Any], version: int) -> Any:
    if version <= 4 and (migrate := getattr(record_type, "from_format_4", None)):
        fields = migrate(fields)
    built = dict(fields)
    for name, kind in get_type_hints(record_type).items():
        if _record_type(kind) and name in fields:
            built[name] = _build(_record_type(kind), fields[name], version)
        elif _record_type(kind) and isinstance(kind, UnionType):
            built[name] = None
    return record_type(**built)


def save(path: str | Path, record: Any) -> None:
    """Write a dataclass to an HDF5 file, stamped with the format's version."""
    # Built in memory: HDF5 reports a full disk badly, and its file locks fail on network drives.
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        file.attrs.update(format_version=FORMAT_VERSION, record=type(record).__name__)
        _write(file, record)
    with replacing(path) as temporary, temporary.open("wb") as out:
        out.write(image.getbuffer())
        out.write(_CHECKSUM_MARK + hashlib.sha256(image.getbuffer()).digest())


def damaged(path: str | Path, cause: object) -> InputError:
    """Make the error for a stored file that cannot be trusted."""
    return InputError(f"{path}: the file is damaged ({cause}). Copy it again; or delete it, and run the study again.")


def _has_checksum(path: Path) -> bool:
    """Say whether the file ends with a checksum, and refuse it if that is not its content's."""
    digest = hashlib.sha256()
    left = path.stat().st_size - len(_CHECKSUM_MARK) - digest.digest_size
    with path.open("rb") as file:
        while left > 0 and (block := file.read(min(left, _BLOCK))):
            digest.update(block)
            left -= len(block)
        end = file.read()
    if end.startswith(_CHECKSUM_MARK) and end != _CHECKSUM_MARK + digest.digest():
        raise damaged(path, "its checksum does not match")
    return end.startswith(_CHECKSUM_MARK)


def _check_heaps(content: bytes) -> None:
    """Walk the heaps that hold a file's texts. HDF5 itself would circle for ever in one that is partly zeroed."""
    for heap in re.finditer(b"GCOL\x01\0\0\0(.{8})", content, re.DOTALL):
        place, end = heap.end(), min(len(content), heap.start() + int.from_bytes(heap[1], "little"))
        while place + _HEAP_ENTRY.size <= end:
            number, size = _HEAP_ENTRY.unpack_from(content, place)
            if not number and not size:
                raise ValueError("a part of its texts is lost")
            place += _HEAP_ENTRY.size + -(-size // 8) * 8 if number else size  # entry 0 is the free space


def _load(path: str | Path, record_type: type[Record], is_checked: bool) -> Record:
    with h5py.File(path, "r", locking=False) as file:
        version, record = file.attrs.get("format_version"), file.attrs.get("record")
        if version in range(_FIRST_WITH_CHECKSUM, FORMAT_VERSION + 1) and not is_checked:
            raise damaged(path, "its end is lost")
        if version not in range(1, FORMAT_VERSION + 1) or _NAMES_TODAY.get(record, record) != record_type.__name__:
            raise InputError(
                f"{path}: holds {record} in format {version}, but {record_type.__name__} in format "
                f"{FORMAT_VERSION} or earlier is needed. Upgrade netgsa, or delete the file so that it is made again."
            )
        fields = _read(file)
    if version == 1 and (migrate := getattr(record_type, "from_format_1", None)):
        fields = migrate(fields)
    return _build(record_type, fields, version)


def load(path: str | Path, record_type: type[Record]) -> Record:
    """Read a dataclass from an HDF5 file of this format or an earlier one."""
    is_checked = _has_checksum(Path(path))
    try:
        if not is_checked:
            _check_heaps(Path(path).read_bytes())
        return _load(path, record_type, is_checked)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # without a checksum, damage shows as any error at all
        if is_checked:
            raise
        raise damaged(path, error) from None
