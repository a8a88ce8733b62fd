"""The files of a bundle, and writing them all or none."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fieldlift_sim import Design

from ..errors import UnusableInput
from ..outputs import FilePath, atomic_output
from .manifest import SUFFIX, manifest


def bundle_files(design: Design) -> dict[str, str]:
    """Each file's text, by name. Every name starts with the module's, so bundles can share a folder."""
    return {f"{design.name}.v": design.verilog, design.name + SUFFIX: manifest(design)}


def write_bundle(design: Design, folder: FilePath, *, force: bool = False) -> list[Path]:
    """Write every file or none. One that exists with other contents is replaced only with `force`."""
    with _made(Path(folder)) as place, ExitStack() as stack:
        files = {place / name: text.encode() for name, text in bundle_files(design).items()}
        for path, contents in files.items():
            if not (path.is_file() and path.read_bytes() == contents):
                stack.enter_context(atomic_output(path, force=force)).write_bytes(contents)
    return list(files)


@contextmanager
def _made(folder: Path) -> Iterator[Path]:
    """`folder`, made if need be, and then removed again if the block fails."""
    if folder.exists() and not folder.is_dir():
        raise UnusableInput(f"{folder} is a file. Name a folder for the bundle.")
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield folder
    except BaseException:
        for path in new:
            with suppress(OSError):
                path.rmdir()
        raise
