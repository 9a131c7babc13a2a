"""The manual's code runs and its links lead somewhere.

The `python` blocks of a page make one script. Its `fpt` lines then run in the same folder,
so a page makes its own input files. Code that cannot run here goes in a `py` block.
"""

import ast
import re
import shlex
from pathlib import Path
from urllib.parse import unquote

import pytest

CHECKOUT = Path(__file__).parents[1]
PAGES = [*CHECKOUT.glob("README.md"), *sorted(CHECKOUT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return "\n".join(code for language, code in found if language in languages)


def solve_lines(page):
    commands = blocks(page, "sh", "bash", "console", "").replace("\\\n", " ")
    return re.findall(
        r"^(?:\$ )?fpt ((?:concentration|recovery|tracks|solve|batch|fit) .*)",
        commands,
        re.MULTILINE,
    )


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") or solve_lines(p)], ids=lambda p: p.name
)
def test_code_runs(page, run_script, run_fpt, tmp_path):
    if code := blocks(page, "python"):
        (tmp_path / "page.py").write_text(code, encoding="utf-8")
        run_script(tmp_path / "page.py", cwd=tmp_path)
    for line in solve_lines(page):
        run_fpt(*shlex.split(line, comments=True), cwd=tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_images_exist(page):
    for link in re.findall(r'(?:\]\(|src=")(?!\w+:)([^)"\s]+)', re.sub("`.*?`", "", prose(page))):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or target.suffix != ".md" or anchor in anchors(target), link


def test_troubleshooting_lists_the_codes_of_the_warnings():
    sources = [*CHECKOUT.glob("fpt_core/**/*.py"), *CHECKOUT.glob("plugin/**/*.py")]
    nodes = [n for path in sources for n in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    calls = [n for n in nodes if isinstance(n, ast.Call) and getattr(n.func, "id", "") == "warning"]
    page = prose(CHECKOUT / "docs" / "troubleshooting.md").partition("## Warnings")[2]
    cells = re.findall(r"^\| (`[^|]*)\|", page, re.MULTILINE)
    codes = {call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)}
    assert set(re.findall(r"`(.*?)`", "".join(cells))) == codes
