"""The examples in the docs run as they stand, each page's in order."""

import re
import shlex
from pathlib import Path

import pytest

from roboadvisor.scenario import SETTINGS
from roboadvisor.scenario.files import from_toml

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def write_files(page, folder):
    """A page's `csv` blocks are its files, each named in the line above it."""
    text = page.read_text(encoding="utf-8")
    for name, content in re.findall(r"`(\w+\.csv)`[^`]*```csv\n(.*?)```", text, re.DOTALL):
        (folder / name).write_text(content, encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run_and_print(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_files(page, tmp_path)
    names = {}
    for example in blocks(page, "python"):
        exec(example, names)
    assert capsys.readouterr().out


def test_command_examples_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = []
    for page in PAGES:
        write_files(page, tmp_path)
        lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
        commands += [
            line for line in lines if line.startswith("roboadvisor ") and "dashboard" not in line
        ]
    assert len(commands) >= 4
    for line in commands:
        ran = command(*shlex.split(line, comments=True)[1:])
        assert (line, ran.code) == (line, 0), ran.err
        assert ran.out


def test_scenario_examples_load():
    examples = [example for page in PAGES for example in blocks(page, "toml")]
    assert examples
    for example in examples:
        from_toml(example.encode())


def test_every_setting_is_documented():
    text = (ROOT / "docs" / "scenarios.md").read_text(encoding="utf-8")
    assert [name for name in SETTINGS if f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_links_lead_to_their_headings(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    assert [
        f"{file}#{anchor}"
        for file, anchor in links
        if anchor not in anchors(page.parent / file if file else page)
    ] == []
