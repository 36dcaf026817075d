"""Every example of the manual runs, and every link in it leads somewhere."""

import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import click
import pytest

import crossvar as cv
from crossvar.cli.main import main
from crossvar.models.chains import Chains
from tests.pages import FENCE, blocks_of, commands_of, parse, run_page

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty folder: each page makes the files that it reads."""
    monkeypatch.chdir(tmp_path)


def shorten_chains(monkeypatch):
    """Where an example leaves their length to the model."""
    start = Chains.started

    def started(model, sampler, job):
        short = {"draws": job.draws or 50, "warmup": job.warmup or 100, "thin": job.thin or 1}
        return start(model, sampler, replace(job, **short))

    monkeypatch.setattr(Chains, "started", started)


@each_page
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
def test_examples_run(page, scratch, cli, monkeypatch):
    if page.name != "tutorial.md":  # which runs exactly as printed
        shorten_chains(monkeypatch)
    text = page.read_text(encoding="utf-8")
    assert 2 * len(list(blocks_of(text))) == len(re.findall("(?m)^ *```", text))
    run_page(text, str(page), cli)


@each_page
def test_every_command_has_real_options(page, scratch):
    for language, _, content in blocks_of(page.read_text(encoding="utf-8")):
        if language in ("sh", "console"):
            for words in commands_of(content):
                parse(words)


def test_every_command_and_export_is_in_its_overview():
    overviews = {"cli.md": main.list_commands(click.Context(main)), "api.md": cv.__all__}
    for page, names in overviews.items():
        listed = re.findall(r"`([\w-]+)[ `]", prose_of(ROOT / "docs" / page))
        assert not set(names) - set(listed), page


@pytest.mark.parametrize(
    ("block", "error"),
    [
        ("python\nundefined", NameError),
        ("sh\ncrossvar inspect \\\n    absent.csv", AssertionError),
        ("console\ncrossvar fit ../shared/data/g7.csv --out run --lagz 2", click.UsageError),
        ("console\n$ crossvar fitt ../shared/data/g7.csv", AssertionError),
    ],
)
def test_a_broken_example_fails(block, error, scratch, cli):
    with pytest.raises(error):
        run_page(f"```{block}\n```\n", "page.md", cli)


def prose_of(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)", re.sub("`[^`]*`", "", prose_of(page))):
        if re.match(r"\w+:", link):
            continue
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (
            anchor and target.suffix == ".md" and anchor not in anchors_of(target)
        ):
            broken.append(link)
    assert not broken
