"""Run pages of the manual in an empty folder, and put their true output and pictures into them.

A `text` block that follows an `sh` block gets what that printed. A picture `pictures/NAME.png`
is the file NAME.png that the page's examples saved.

Usage, from the project's root: python -m docs.refresh [PAGE ...]
"""

import re
import sys
import textwrap
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from click.testing import CliRunner
from PIL import Image

from crossvar.cli.main import main
from tests.pages import run_page

DOCS = Path(__file__).resolve().parent
MOST_LINES, COLUMNS = 20, 96
SHRINK, COLOURS = 0.55, 48  # of a picture, to keep the repository small
SHOWN = re.compile(r"(?m)^```sh\n(?P<commands>[^`]*)```\n\n```text\n(?P<output>(?s:.*?))^```")


def in_process(*words):
    return CliRunner().invoke(main, words, catch_exceptions=False)


def shortened(printed):
    lines = []
    for line in printed.splitlines():
        if not line.startswith("Compiling"):  # which only a first run says
            lines += textwrap.wrap(line, COLUMNS) if line.endswith(".") else [line.rstrip()]
    return "\n".join(lines[:MOST_LINES] + ["..."] * (len(lines) > MOST_LINES)) + "\n"


def refresh(page, cli=in_process):
    text = page.read_text(encoding="utf-8")
    with TemporaryDirectory() as folder, chdir(folder):
        printed = run_page(text, str(page), cli)
        for name in re.findall(r"\]\(pictures/([\w-]+\.png)\)", text):
            with Image.open(name) as picture:
                size = [round(SHRINK * side) for side in picture.size]
                small = picture.convert("RGB").resize(size, Image.Resampling.LANCZOS)
            small = small.quantize(COLOURS, Image.Quantize.FASTOCTREE)
            small.save(DOCS / "pictures" / name, optimize=True)
    for shown in reversed(list(SHOWN.finditer(text))):
        output = shortened(printed[text.count("\n", 0, shown.start("commands")) + 1])
        text = text[: shown.start("output")] + output + text[shown.end("output") :]
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["tutorial.md", "gallery.md"]:
        refresh(DOCS / Path(name).name)
