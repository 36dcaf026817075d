"""Every example of the manual runs, and every link in it leads somewhere."""

import re
import shlex
from pathlib import Path
from urllib.parse import unquote

import click
import pytest

import crossvar as cv
from crossvar.cli.main import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^ *```", re.MULTILINE | re.DOTALL)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks_of(text):
    """Language, first line and content."""
    for match in FENCE.finditer(text):
        indent, language, content = match.groups()
        line = text.count("\n", 0, match.start(3)) + 1
        yield language, line, re.sub(f"(?m)^{indent}", "", content)


def commands_of(block):
    """The words after `crossvar`, for each line that starts with it."""
    for line in block.replace("\\\n", " ").splitlines():
        if (line := line.removeprefix("$ ")).startswith("crossvar "):
            yield shlex.split(line, comments=True)[1:]


def parse(words, command=main):
    """Hold the words against the real options, and run nothing."""
    while isinstance(command, click.Group) and words[0] not in ("-h", "--help", "--version"):
        context = click.Context(command)
        if named := command.get_command(context, words[0]):
            command, words = named, words[1:]
        else:  # only `factors` has a default
            assert command is not main, f"no command {words[0]}"
            command = command.commands["indicators"]
    if not {"-h", "--help", "--version"} & set(words):
        command.make_context("crossvar", list(words))


def run_page(text, name, cli):
    namespace = {"__name__": "__main__"}
    for language, line, content in blocks_of(text):
        if language == "python":
            exec(compile("\n" * (line - 1) + content, name, "exec"), namespace)
        elif language == "toml":
            Path("study.toml").write_text(content, encoding="utf-8")
        elif language == "sh":
            for words in commands_of(content):
                result = cli(*words)
                assert result.exit_code == 0, f"{name}:{line}: {shlex.join(words)}\n{result.stderr}"
        elif language == "console":
            for words in commands_of(content):
                parse(words)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The files that the manual's examples take for granted."""
    monkeypatch.chdir(tmp_path)
    cv.example("simulated", ".")


@each_page
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
def test_examples_run(page, scratch, cli):
    text = page.read_text(encoding="utf-8")
    assert 2 * len(list(blocks_of(text))) == len(re.findall("(?m)^ *```", text))
    run_page(text, str(page), cli)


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
