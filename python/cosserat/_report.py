"""Results as files."""

from __future__ import annotations

import html
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import _native

Files = dict[str, bytes]
Folder = str | os.PathLike[str]


def capture(write: Callable[[Path], object]) -> Files:
    """What `write` puts into a folder, without the hidden list of those files."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(folder)
        paths = sorted(path for path in folder.rglob("[!.]*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def release(files: Files, folder: Folder) -> list[Path]:
    """Writes captured files in the place of any earlier results."""
    return _native.write_results(list(files.items()), folder)


def frame(files: Files) -> str | None:
    """The report, in a frame that keeps its styles and scripts from the notebook's."""
    if "report.html" not in files:
        return None
    page = html.escape(files["report.html"].decode())
    return f'<iframe srcdoc="{page}" style="width: 100%; height: 720px; border: 0"></iframe>'
