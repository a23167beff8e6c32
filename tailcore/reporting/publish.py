"""Puts a set of files in a folder: all of them, or none."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ..base.errors import InputError
from ..base.signals import unwinding_on_termination


@contextmanager
def publishing(folder: Path, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """Yields a folder to write in. On success its files replace those in `folder`, and the `outdated` ones go.

    Other files in `folder` are left alone. After an error, Ctrl-C, SIGTERM or SIGHUP, it is as it was.
    """
    existed = folder.exists()
    folder.parent.mkdir(parents=True, exist_ok=True)
    with (
        unwinding_on_termination(lambda number: SystemExit(128 + number)),
        TemporaryDirectory(dir=folder if existed else folder.parent, prefix=".tailcore-") as work,
    ):
        new, old = Path(work, "new"), Path(work, "old")
        new.mkdir()
        yield new
        if not existed:
            os.replace(new, folder)
            return
        written = sorted(path.name for path in new.iterdir())
        if blocked := [name for name in written if (folder / name).is_dir()]:
            raise InputError(f"{folder / blocked[0]} is a folder, so it cannot be replaced")
        old.mkdir()
        try:
            for name in {*written, *outdated}:
                if (folder / name).is_file():
                    os.replace(folder / name, old / name)
            for name in written:
                os.replace(new / name, folder / name)
        except BaseException:
            for name in written:
                if not (new / name).exists():
                    (folder / name).unlink()
            for path in old.iterdir():
                os.replace(path, folder / path.name)
            raise
