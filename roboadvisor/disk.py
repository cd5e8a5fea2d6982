"""Files of the cache folder."""

import tempfile
from contextlib import suppress
from pathlib import Path


def write_whole(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        draft.write_bytes(content)
        draft.replace(path)


def prune(folder: Path, megabytes: int) -> None:
    """Keeps the newest files."""
    found = []
    for path in folder.iterdir():
        with suppress(OSError):  # another process may be pruning too
            if path.is_file():
                found.append(((about := path.stat()).st_mtime, about.st_size, path))
    room = megabytes * 2**20
    for _, size, path in sorted(found, reverse=True):
        if (room := room - size) < 0:
            path.unlink(missing_ok=True)
