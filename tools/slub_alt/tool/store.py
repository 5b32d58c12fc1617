# SPDX-License-Identifier: GPL-2.0
"""Snapshots as files: JSON in gzip. They may come back unpacked, reordered or re-encoded."""
import codecs
import errno
import gc
import json
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import UnionType
from typing import Any, BinaryIO, get_args, get_origin, get_type_hints

from . import memory
from .model import FORMAT, VERSION, Snapshot
from .status import BadFile, BadRequest
from .text import printable

MAX_BYTES = 1 << 30
MAX_SLOTS = 1 << 16
GZIP = 16 + zlib.MAX_WBITS
PIECE = 1 << 16
# How a JSON object starts, with its first key, or as much of that as a cut file has.
START = re.compile(r'\s*(?:$|{\s*(?:$|"([^"]*)))')
MARK = re.compile(rf'"format"\s*:\s*"{FORMAT}"')
# The fewest bytes that Python takes for an object, an array and a member of either.
LEAST_BYTES = {"{": 64, "[": 56, ",": 8}

Checker = Callable[[Any], Any]


class Damaged(Exception):
    """Its arguments are the reason, and then the keys that lead to the value."""


def _expect(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise Damaged(f"is not of type {kind.__name__}")
    return value


def _number(value: Any) -> Any:
    if not 0 <= _expect(value, int) < 1 << 64:
        raise Damaged("is out of range")
    return value


def _record(fields: dict[str, Checker]) -> Checker:
    def check(value: Any) -> Any:
        record = {}
        _expect(value, dict)
        for key, checker in fields.items():
            try:
                record[key] = checker(value[key])
            except KeyError:
                raise Damaged("is missing", key) from None
            except Damaged as error:
                raise Damaged(error.args[0], key, *error.args[1:]) from None
        return record
    return check


def _checker(kind: Any) -> Checker:
    """Returns a value of that type of the model, less unknown keys and with printable text."""
    if kind is str:
        return lambda value: printable(_expect(value, str))
    if kind is int:
        return _number
    if kind is bool:
        return lambda value: _expect(value, bool)
    if get_origin(kind) is list:
        item = _checker(get_args(kind)[0])
        return lambda value: list(map(item, _expect(value, list)))
    if get_origin(kind) is dict:
        item = _checker(get_args(kind)[1])
        return lambda value: {printable(key): item(each)
                              for key, each in _expect(value, dict).items()}
    if get_origin(kind) is UnionType:
        item = _checker(get_args(kind)[0])
        return lambda value: None if value is None else item(value)
    return _record({key: _checker(hint) for key, hint in get_type_hints(kind).items()})


def _unpacked(file: BinaryIO, name: str) -> Iterator[bytes]:
    piece = file.read(PIECE)
    if not piece:
        raise BadFile(f"{name} is empty")
    if not b"\x1f\x8b".startswith(piece[:2]):
        while piece:
            yield piece
            piece = file.read(PIECE)
        return
    unzip = zlib.decompressobj(GZIP)
    while not unzip.eof:
        data = unzip.decompress(piece, 16 * PIECE)
        if data:
            yield data
        elif not piece:
            raise BadFile(f"{name} is cut short")
        piece = unzip.unconsumed_tail or file.read(PIECE)
    if unzip.unused_data or piece:
        raise BadFile(f"{name} is damaged: more data follows the snapshot")


def _pieces(file: BinaryIO, name: str) -> Iterator[str]:
    """The file's text. A foreign file is refused after its first piece, however long it is."""
    decoder, size = None, 0
    for data in _unpacked(file, name):
        if not decoder:
            encoding = json.detect_encoding(data)
            decoder = codecs.getincrementaldecoder(encoding)("surrogatepass")
            if not START.match(data[:PIECE].decode(encoding, "replace")):
                raise BadFile(f"{name} is not a slub_alt snapshot")
        size += len(data)
        if size > MAX_BYTES:
            raise BadFile(f"{name} is too large: the limit is {MAX_BYTES >> 20} MiB, unpacked")
        yield decoder.decode(data)


def _read_text(file: BinaryIO, name: str, room: int) -> str:
    """Gives up as soon as it is certain that parsing the text would take over @room bytes."""
    pieces, size, parsed = [], 0, 0
    for piece in _pieces(file, name):
        pieces.append(piece)
        size += len(piece)
        parsed += sum(piece.count(sign) * cost for sign, cost in LEAST_BYTES.items())
        if size + max(size, parsed) > room:
            raise MemoryError
    return "".join(pieces)


def _parse(text: str, name: str) -> Any:
    """The JSON object, if it is a snapshot of a version that we know."""
    try:
        value = json.loads(text)
    except (ValueError, RecursionError) as error:
        start = START.match(text)
        first_key = start and start[1] or ""
        if MARK.search(text) or any(key.startswith(first_key) for key in get_type_hints(Snapshot)):
            raise BadFile(f"{name} is cut short or damaged: {error}") from None
        value = None
    if not isinstance(value, dict) or value.get("format") != FORMAT:
        raise BadFile(f"{name} is not a slub_alt snapshot")
    version = value.get("version")
    if type(version) is int and not 1 <= version <= VERSION:
        raise BadFile(f"{name} is a snapshot of version {version}, and this slub-alt knows "
                      f"only up to {VERSION}; use a newer release")
    return value


def load(path: str) -> Snapshot:
    """From standard input if @path is "-"."""
    name = "standard input" if path == "-" else path
    room = memory.available()
    # Millions of small containers and no cycle: the collector would take most of the time.
    gc.disable()
    try:
        with open(0 if path == "-" else path, "rb") as file, memory.limited(room):
            snapshot: Snapshot = _checker(Snapshot)(_parse(_read_text(file, name, room), name))
    except MemoryError:
        raise BadFile(f"{name} is too large for the {room >> 20} MiB of memory "
                      "that are available") from None
    except OSError as error:
        raise BadFile(f"cannot read {name}: {error.strerror}") from None
    except (zlib.error, UnicodeError) as error:
        raise BadFile(f"{name} is damaged: {error}") from None
    except Damaged as error:
        raise BadFile(f"{name} is damaged: {'.'.join(error.args[1:])} {error.args[0]}") from None
    finally:
        gc.freeze()
        gc.enable()
    if not all(0 < slab["slots"] <= MAX_SLOTS
               for cache in snapshot["caches"] for slab in cache["slabs"]):
        raise BadFile(f"{name} is damaged: a slab has no slot, or more than {MAX_SLOTS}")
    return snapshot


def is_snapshot(path: str) -> bool:
    """Whether a regular file says that it is one, of any version."""
    if path == "-" or not os.path.isfile(path):
        return False
    with suppress(OSError, zlib.error, UnicodeError, BadFile), open(path, "rb") as file:
        text = ""
        for piece in _pieces(file, path):
            text = text[-PIECE:] + piece
            if MARK.search(text):
                return True
    return False


def pack(snapshot: Snapshot) -> bytes:
    gzip = zlib.compressobj(wbits=GZIP)
    return gzip.compress(json.dumps(snapshot, separators=(",", ":")).encode()) + gzip.flush()


def _create(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _replace(path: str, data: bytes) -> None:
    folder = os.path.dirname(path)
    temporary = os.path.join(folder, f".slub-alt-{os.urandom(6).hex()}")
    try:
        with open(temporary, "xb", opener=_create) as file:
            file.write(data)
            # It is for the eyes of whoever ran sudo, and of their browser.
            with suppress(KeyError, ValueError, OSError):
                os.fchown(file.fileno(), int(os.environ["SUDO_UID"]), int(os.environ["SUDO_GID"]))
        os.replace(temporary, path)
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def _target(path: str) -> str:
    """Where links lead. The kernel's guard against a stranger's link does not cover a rename."""
    for _ in range(40):
        if not os.path.islink(path):
            return path
        if str(os.lstat(path).st_uid) not in ("0", str(os.geteuid()), os.environ.get("SUDO_UID")):
            raise BadFile(f"cannot write {path}: it is another user's link")
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


def is_standard_output(path: str) -> bool:
    """Also by another name, such as /dev/stdout. The null device is nobody's."""
    with suppress(OSError):
        return path == "-" or path != os.devnull and os.path.samestat(os.stat(path), os.fstat(1))
    return False


def write(path: str, data: bytes) -> None:
    """A failure leaves an older file as it was. Kernel addresses may be in it, so it is private."""
    if is_standard_output(path):
        if sys.stdout.isatty():
            raise BadRequest("standard output is a terminal; redirect it, or name a file")
        sys.stdout.buffer.write(data)
        return
    try:
        # Such as a pipe or a device.
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb", opener=_create) as file:
                file.write(data)
        else:
            _replace(_target(path), data)
    except OSError as error:
        raise BadFile(f"cannot write {path}: {error.strerror}") from None
