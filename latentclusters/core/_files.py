"""Writing a file whole or not at all."""

import os
import shutil
import uuid
from pathlib import Path

from ._errors import InputError
from ._types import PathLike


def write_whole(path: PathLike, content: bytes) -> None:
    """Write beside `path`, then rename, so that an interruption leaves an existing file as it was."""
    given = Path(path).expanduser()
    try:
        if given.exists() and not given.is_file():  # a pipe or a device must not be renamed over
            given.write_bytes(content)
        else:
            replace_whole(given.resolve(), content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def replace_whole(target: Path, content: bytes) -> None:
    """Like `write_whole`, for a regular file, and raising `OSError`."""
    draft = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}.part")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                shutil.copymode(target, draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def text_or_file(text: str, path: PathLike | None, encoding: str = "utf-8") -> str | None:
    """`text` itself without a `path`, as pandas' writers do."""
    if path is None:
        return text
    write_whole(path, text.encode(encoding, "replace"))
    return None
