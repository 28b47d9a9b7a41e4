"""Runs the examples of the README and the docs, and redraws their pictures.

    python -m tests.manual [PAGE ...]

A picture that follows a block of code is the one that the block draws. Notebooks are
run and stored with their output.
"""

import base64
import contextlib
import io
import re
import shlex
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

import geodepth
from geodepth.cli import main as command
from tests.shapes import ROOT, SAMPLES

DOCS = ROOT / "docs"
# The examples of dask.md start a cluster. tests/partitioned runs those calls.
PAGES = [ROOT / "README.md", *sorted(set(DOCS.glob("*.md")) - {DOCS / "dask.md"})]
BLOCK = re.compile(
    r"^```(python|sh)\n(.*?)^```\n(?:\n!\[[^\]]*\]\((\S+\.png)\))?", re.M | re.S
)
WIDEST = 900  # pixels


def run_page(page, folder):
    """Its Python, and its commands on the samples. Yields each picture and its path."""
    shutil.copytree(SAMPLES, folder / "sample_data")
    names = {}
    with contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", geodepth.GeoDepthWarning)
        for language, code, picture in BLOCK.findall(page.read_text("utf-8")):
            if language == "python":
                exec(compile(code, page.name, "exec"), names)
            drawn = run_commands(code) if language == "sh" else None
            if picture:
                yield page.parent / picture, drawn or last_figure()
            plt.close("all")


def run_commands(code):
    """Returns the last picture that they drew."""
    drawn = None
    for line in re.findall(r"(?:^|bin/)geodepth (.*sample_data/.*)", code, re.M):
        words = shlex.split(line)
        assert command(words) == 0, line
        if "--plot" in words:
            drawn = Path(words[words.index("--plot") + 1]).read_bytes()
    return drawn


def last_figure():
    assert plt.get_fignums(), "the block before a picture draws nothing"
    plt.savefig(png := io.BytesIO(), dpi=120, bbox_inches="tight")
    return png.getvalue()


def smaller(png):
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.thumbnail((WIDEST, 2 * WIDEST), Image.Resampling.LANCZOS)
    few_colours = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
    few_colours.save(result := io.BytesIO(), "png", optimize=True)
    return result.getvalue()


def store_notebook(path):
    import nbclient
    import nbformat

    notebook = nbformat.read(path, 4)
    where = {"metadata": {"path": path.parent}}
    nbclient.NotebookClient(notebook, resources=where, record_timing=False).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in map(tidied, cell.outputs) if output]
    nbformat.write(notebook, path)


def tidied(output):
    """Without progress bars, and without the paths that warnings begin with."""
    if output.get("name") == "stderr":
        output.text = "".join(re.findall(r"GeoDepthWarning: .*\n", output.text))
        return output if output.text else None
    if png := output.get("data", {}).get("image/png"):
        output.data["image/png"] = base64.b64encode(
            smaller(base64.b64decode(png))
        ).decode()
    return output


if __name__ == "__main__":
    chosen = [Path(name).resolve() for name in sys.argv[1:]]
    for page in chosen or [*PAGES, *sorted(DOCS.glob("*.ipynb"))]:
        if page.suffix == ".ipynb":
            store_notebook(page)
            continue
        with tempfile.TemporaryDirectory() as folder:
            for path, png in run_page(page, Path(folder)):
                path.write_bytes(smaller(png))
