"""Writes examples/own_twist.ipynb from the tutorial own-twist.md. `make docs` runs it."""

import re
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

TUTORIAL = Path(__file__).with_name("own-twist.md")
NOTEBOOK = Path(__file__).parents[1] / "examples" / "own_twist.ipynb"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def notebook() -> nbformat.NotebookNode:
    """A code cell for each block of Python, and the text between them with its links into the manual."""
    parts = re.split(r"(?ms)^```python\n(.*?)^```", TUTORIAL.read_text(encoding="utf-8"))
    cells = [
        new_code_cell(part.strip(), id=str(number))
        if number % 2
        else new_markdown_cell(part.strip().replace("](", "](../docs/"), id=str(number))
        for number, part in enumerate(parts)
    ]
    return new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


if __name__ == "__main__":
    nbformat.write(notebook(), NOTEBOOK)
