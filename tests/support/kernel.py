"""A real notebook kernel, in which a test runs one cell at a time."""

from contextlib import contextmanager

import nbformat
from nbclient import NotebookClient


@contextmanager
def kernel():
    """A function that runs a cell and returns its outputs. A cell's error is raised."""
    notebook = nbformat.v4.new_notebook()
    client = NotebookClient(notebook, kernel_name="python3", timeout=300)

    def run(code):
        notebook.cells.append(nbformat.v4.new_code_cell(code))
        return client.execute_cell(notebook.cells[-1], len(notebook.cells) - 1).outputs

    with client.setup_kernel():
        yield run


def shown(outputs, kind):
    """The outputs of one media type, such as image/png."""
    return [each.data[kind] for each in outputs if kind in each.get("data", {})]
