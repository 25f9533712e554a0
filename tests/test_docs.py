"""Run the code on each page, in order, in an empty folder."""

import re
from pathlib import Path

import pytest

import equilibrium as eq

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    found = re.findall(r"^```(python|yaml|csv)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    for language, text in found:
        named = re.match(r"# ([\w./-]+\.(?:yaml|csv))\n", text)
        if language == "python" or named:
            yield language, named and named[1], text[named.end() :] if named else text


@pytest.mark.parametrize("page", [p for p in PAGES if any(blocks(p))], ids=lambda p: p.stem)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {"__name__": "page"}
    for language, name, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), scope)
        else:
            Path(name).write_text(text, "utf-8")
            assert language == "csv" or eq.run(name).to_dict()["format"] == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.stem)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
