"""Running the examples of a page of the manual."""

import re
import shlex
from pathlib import Path

import click

from crossvar.cli.main import main

FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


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
    """Returns what each `sh` block printed, by its first line.

    A `csv` block is saved under the last name of a CSV file before it.
    """
    namespace, printed = {"__name__": "__main__"}, {}
    for language, line, content in blocks_of(text):
        if language == "python":
            exec(compile("\n" * (line - 1) + content, name, "exec"), namespace)
        elif language == "toml":
            Path("study.toml").write_text(content, encoding="utf-8")
        elif language == "csv":
            named = re.findall(r"`([\w-]+\.csv)`", "\n".join(text.splitlines()[:line]))
            Path(named[-1]).write_text(content, encoding="utf-8")
        elif language == "sh":
            for words in commands_of(content):
                result = cli(*words)
                assert result.exit_code == 0, f"{name}:{line}: {shlex.join(words)}\n{result.stderr}"
                printed[line] = printed.get(line, "") + result.output
        elif language == "console":
            for words in commands_of(content):
                parse(words)
    return printed
