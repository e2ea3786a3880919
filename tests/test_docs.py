"""Runs every example in the manual. A page's blocks run in order, in one empty folder.

- A block with `title="name"` is saved as that file. A saved study must load.
- A `python` block is run.
- In an `sh` block, each `modeloffice` or `cd` line is run.
- A `toml` block with `study="name"` is part of a study, and is applied to that starter study.
"""

import os
import re
import shlex
import tomllib
from pathlib import Path

import pytest

import modeloffice as mo
from tests.places import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: (title|study)="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@every_page
def test_examples_run(page, cli):
    names = {"__name__": "example"}
    for language, option, value, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if option == "title":
            Path(value).parent.mkdir(exist_ok=True)
            Path(value).write_text(text, encoding="utf-8")
            if language == "toml" and "years" in tomllib.loads(text):
                mo.load_study(value)
        elif language == "toml":
            assert option == "study", f'Mark this block with title="…" or study="…":\n{text}'
            mo.load_study(value, tomllib.loads(text))
        elif language == "python":
            exec(compile(text, str(page), "exec"), names)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                run_line(shlex.split(line, comments=True), cli)


def test_each_of_a_board_s_questions_takes_the_command_shown(cli):
    """On a tenth of the starter's policies."""
    assert cli("init", ".", "--from", "modern-office").status == 0
    policies, study = Path("modern-policies.csv"), Path("study.toml").read_text(encoding="utf-8")
    policies.write_text("".join(policies.read_text().splitlines(keepends=True)[::10]))
    Path("last-quarter.toml").write_text(study.replace("0.72", "0.75"), encoding="utf-8")
    page = (ROOT / "docs" / "how-to" / "board.md").read_text(encoding="utf-8")
    commands = re.findall(r"(?m)^\| [^|]+\? \| `(.+?)`", page)
    assert len(commands) == 10
    for command in dict.fromkeys(commands):
        finished = cli(*shlex.split(command), "--set", "scenarios.count=20", "--set", "years=5")
        assert finished.status == 0, f"{command}: {finished.err}"
        assert "cover" in finished.out


def run_line(words, cli):
    if words[:1] == ["cd"] and Path(words[1]).is_dir():
        os.chdir(words[1])
    # `reproduce` has its own tests, and a cluster needs a scheduler.
    if words[:1] == ["modeloffice"] and not {"reproduce", "--cluster"} & set(words):
        finished = cli(*words[1:])
        assert finished.status == 0, f"{words}: {finished.err}"


@every_page
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8"))
    for name, anchor in links:
        target = page.parent / (name or page.name)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.+)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]
