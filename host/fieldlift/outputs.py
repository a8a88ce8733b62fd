"""Output files that appear under their names only when they are whole."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .errors import UnusableInput

FilePath = str | os.PathLike[str]


@contextmanager
def atomic_output(path: FilePath, *, force: bool = False, inputs: Iterable[FilePath] = ()) -> Iterator[Path]:
    """Yields a path to write to, which takes the name `path` if the block ends well and is removed if not.

    None of `inputs` is ever replaced, and another file only with `force`. A named pipe or a device is
    written in place.
    """
    name = os.fspath(path)
    refuse_inputs(name, inputs)
    target = Path(os.path.realpath(name))
    if target.is_dir():
        raise UnusableInput(f"{name} is a folder. Give the output a file name.")
    if os.path.exists(name) and not os.path.isfile(name):
        yield Path(name)
        return
    if target.exists() and not force:
        raise _exists(name)
    partial = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.partial")
    try:
        try:
            partial.touch(exist_ok=False)
        except FileNotFoundError:
            raise UnusableInput(f"cannot write {name}: its folder does not exist. Make it first.") from None
        except OSError as error:
            raise UnusableInput(f"cannot write {name}: {error.strerror}. Choose another place.") from None
        yield partial
        if target.exists() and not force:  # it appeared while we were writing
            raise _exists(name)
        partial.replace(target)
    finally:
        with suppress(OSError):
            partial.unlink()


def write_files(files: Mapping[str, bytes], folder: FilePath, *, force: bool = False) -> list[Path]:
    """Write every file or none. One that exists with other contents is replaced only with `force`."""
    with _made(Path(folder)) as place, ExitStack() as stack:
        for name, contents in files.items():
            if not ((path := place / name).is_file() and path.read_bytes() == contents):
                stack.enter_context(atomic_output(path, force=force)).write_bytes(contents)
    return [place / name for name in files]


@contextmanager
def _made(folder: Path) -> Iterator[Path]:
    """`folder`, made if need be, and then removed again if the block fails."""
    if folder.exists() and not folder.is_dir():
        raise UnusableInput(f"{folder} is a file. Name a folder.")
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield folder
    except BaseException:
        for path in new:
            with suppress(OSError):
                path.rmdir()
        raise


def refuse_inputs(output: FilePath, inputs: Iterable[FilePath]) -> None:
    """Raises if `output` is one of `inputs` under any name. `-` is standard output or input."""
    for source in inputs:
        with suppress(OSError):
            written, read = (1 if output == "-" else output), (0 if source == "-" else source)
            if os.path.isfile(read) and os.path.samefile(written, read):
                raise UnusableInput(
                    f"the output {os.fspath(output)} is the same file as the input. Give it another name."
                )


def _exists(name: str) -> UnusableInput:
    return UnusableInput(f"{name} already exists. Pass --force to replace it, or choose another name.")
