"""Runs every example in the manual, page by page, in a folder that holds the files they name."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import skimage.data

import jscc

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PRELUDE = f'set -eo pipefail; jscc() {{ "{sys.executable}" -m jscc "$@"; }}\n'


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(p.read_text("utf-8"))], ids=lambda page: page.stem
)
def test_examples(page, tmp_path):
    (tmp_path / "photos").mkdir()
    jscc.write_image(tmp_path / "photo.jpg", skimage.data.chelsea()[::2, ::2])
    jscc.write_image(tmp_path / "photos" / "cup.png", skimage.data.coffee()[::2, ::2])
    examples = EXAMPLE.findall(page.read_text("utf-8"))
    lines = "\n".join(text for kind, text in examples if kind == "console")
    commands = {
        "bash": PRELUDE + "\n".join(re.findall(r"^\$ (.*)", lines, re.MULTILINE)),
        sys.executable: "\n".join(text for kind, text in examples if kind == "python"),
    }
    environment = os.environ | {"JSCC_CACHE": str(tmp_path), "PYTHONPATH": str(ROOT)}
    for program, script in commands.items():
        done = subprocess.run(
            [program, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_names_all_that_is_public():
    text = (ROOT / "docs" / "python.md").read_text("utf-8")
    modules = (
        jscc,
        jscc.allocation,
        jscc.channels,
        jscc.codecs,
        jscc.experiments,
        jscc.fec,
        jscc.schemes,
    )
    names = {name for module in modules for name in module.__all__}
    assert {name for name in names if not re.search(rf"[`.]{name}[`(.]", text)} == set()
