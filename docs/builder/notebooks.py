"""The notebooks are stored without outputs. The site shows them run, in a real kernel."""

import os
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from traitlets.config import Config

SECONDS_FOR_A_CELL = 300


def prepare(path: Path) -> None:
    """Replace the notebook with one that has been run, and that offers the original to download."""
    original = path.parent / "downloads" / path.name  # conf.py keeps this folder out of the pages
    original.parent.mkdir(exist_ok=True)
    original.write_bytes(path.read_bytes())

    notebook, started = nbformat.read(path, as_version=4), time.monotonic()
    try:
        run(notebook)
    except CellExecutionError as error:
        sys.exit(f"{error}\nThe site was not built, because a cell of {path.name} failed.")
    print(f"Ran {path.name} in {time.monotonic() - started:.0f} s", flush=True)

    title, _, opening = notebook.cells[0].source.partition("\n")
    offer = f"{{download}}`Download this notebook <downloads/{path.name}>` to run it yourself."
    notebook.cells[0].source = f"{title}\n\n{offer}\n\n{opening}"
    nbformat.write(notebook, path)


def run(notebook: nbformat.NotebookNode) -> None:
    """Run it in an empty folder, as a reader who has downloaded it would."""
    with tempfile.TemporaryDirectory() as folder:
        settings = Config()
        if os.name == "posix":  # talk to the kernel through private files, and open no port
            settings.KernelManager.transport = "ipc"
            settings.KernelManager.ip = str(Path(folder, ".kernel"))
        NotebookClient(notebook, config=settings, timeout=SECONDS_FOR_A_CELL).execute(cwd=folder)
