"""The README and the docs: their examples run, and their links lead somewhere."""

import json
import re

import pytest

from tests.manual import DOCS, PAGES, run_page

NOTEBOOKS = sorted(DOCS.glob("*.ipynb"))


def name(path):
    return path.name


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_examples_run_as_they_stand(page, tmp_path):
    drawn = [path for path, png in run_page(page, tmp_path) if png]
    shown = re.findall(r"\]\((\S+\.png)\)", page.read_text("utf-8"))
    if page.name != "index.md":  # which only repeats a picture
        assert drawn == [page.parent / one for one in shown]


@pytest.mark.parametrize("page", [*PAGES, *NOTEBOOKS], ids=name)
def test_links_lead_to_a_file_and_its_heading(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text("utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.is_file(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            plain = [re.sub(r"[^\w -]", "", one.lower()) for one in headings]
            assert anchor in [one.replace(" ", "-") for one in plain], link


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name)
def test_a_notebook_is_stored_with_its_pictures_and_is_small(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert path.stat().st_size < 700_000
