"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import shlex

import pytest

from planar_arm_kin.cli.main import build_parser, main
from support import ROOT, require
from support.arms import arm_a

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def lines(pattern):
    return sorted({line for page in PAGES for line in re.findall(pattern, page.read_text(), re.M)})


@pytest.mark.parametrize("page", [p for p in PAGES if ">>>" in p.read_text()], ids=lambda p: p.name)
def test_python_examples(page):
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


@pytest.mark.parametrize("line", lines(r"^ *planar-arm (.*?) *(?:#.*)?$"))
def test_offline_commands_run_and_the_others_parse(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my_arm.urdf").write_text(arm_a())
    args = build_parser().parse_args(shlex.split(line))
    if "--preview" in line:
        require("cssselect2", "shapely", "tinycss2")
        (tmp_path / "examples").symlink_to(ROOT / "examples")
    offline = args.command in ("inspect", "fk", "ik", "plot", "rotation") and "--live" not in line
    if offline or "--preview" in line:
        assert main(shlex.split(line)) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links(page):
    for name, anchor in re.findall(r'(?:\]\(|src=")([\w./-]+)#?([\w-]*)', page.read_text()):
        target = page.parent / name
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [text.lower().replace(",", "").replace(" ", "-") for text in headings]
