"""The one place where files are read, decoded and written."""

import codecs
import os
import re
import secrets
from pathlib import Path

from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]+)["']""")


def check_size(size: int, what: str = "the file", limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise LimitError(
            f"{what} is larger than the limit of {limit >> 20} MB; "
            "export only the area that you need"
        )


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        size = path.stat().st_size
        check_size(size, limit=limit)
        with path.open("rb") as file:
            data = file.read(size or limit + 1)  # a pipe has no size
    except OSError as error:
        raise InvalidInputError(f"cannot be read: {error.strerror}") from None
    check_size(len(data), limit=limit)
    return data


def decode(data: bytes, notes: list[str], encoding: str | None = None) -> str:
    """Text with plain newlines. `encoding` is used only when the bytes are not Unicode."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked is None and len(data) > 3 and data[:200].count(0) > len(data[:200]) // 3:
        marked = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked:
            raise InvalidInputError(f"is not valid {marked} text; save it again as UTF-8") from None
        text = _decode_code_page(data, notes, encoding)
    if "\0" in text:
        raise InvalidInputError("is not a text file, nor of any other kind that is read")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InvalidInputError("is empty")
    return text


def _decode_code_page(data: bytes, notes: list[str], encoding: str | None) -> str:
    declared = _XML_ENCODING.match(data)
    if encoding is None and declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    if encoding is None:
        lenient = data.decode(errors="replace")
        broken = lenient.count("\ufffd")
        if len(lenient) - len(lenient.encode("ascii", "ignore")) >= 2 * broken:
            notes.append(f"read as UTF-8, with {broken} broken characters; or else set --encoding")
            return lenient
        notes.append("not UTF-8, so read as Windows-1252; if names look wrong, set --encoding")
        return data.decode("cp1252", errors="replace")
    try:
        return data.decode(encoding)
    except (LookupError, ValueError):
        raise InvalidInputError(f"cannot be read as {quoted(encoding)}; set --encoding") from None


def check_writable(path: Path) -> None:
    """Raises if `path` cannot be written, so that a long search is not lost to a typing slip."""
    if os.path.isdir(path):
        raise InvalidInputError(f"{path}: is a folder; give a file name")
    if not os.path.isdir(path.parent):
        raise InvalidInputError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InvalidInputError(f"{path}: cannot be written: permission denied")


def write_atomically(path: Path, content: str | bytes, must_last: bool = True) -> None:
    """Readers see the old file or the new one, never a part. If it `must_last`, a power cut too."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a device or pipe, which must not be replaced
            return
        target = path.resolve()
        draft = target.with_name(f".kdtspn-{secrets.token_hex(8)}")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                if must_last:
                    os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InvalidInputError(f"{path}: cannot be written: {error.strerror}") from None
