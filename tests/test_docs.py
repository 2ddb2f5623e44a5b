"""Every example in the README and the docs runs, and every link between them leads somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from clips import panned_portrait, write_video
from command_line import run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
MODEL = re.compile(r'find[ =]"?objects|--detector|--embedder|(detector|embedder)="')
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def examples_of(page, neural):
    """The python and console blocks before the first that needs a model; or, if ``neural``, from that one on."""
    blocks = [each for each in FENCE.finditer(page.read_text(encoding="utf-8")) if each[2] in ("python", "console")]
    first = next((index for index, block in enumerate(blocks) if MODEL.search(block[3])), len(blocks))
    return blocks[first:] if neural else blocks[:first]


def run_examples(page, neural=False):
    """Run them in order. The Python blocks share their names."""
    names = {"__name__": "__main__"}
    for block in examples_of(page, neural):
        indent, language, body = block.groups()
        body = re.sub(rf"(?m)^{indent}", "", body)
        if language == "python":
            padding = "\n" * block.string.count("\n", 0, block.start(3))  # so that a traceback gives the page's line
            exec(compile(padding + body, str(page), "exec"), names)
        else:
            before, *examples = re.split(r"(?m)^\$ ", body.replace("\\\n", ""))
            assert examples and not before, f"a console block starts with '$ ': {body}"
            for example in examples:
                run_command(*example.partition("\n")[::2])


def run_command(command, shown):
    """A command may fail only where the page shows its message."""
    if command.startswith("kinetrace ") and not re.search(r"[|<>*&;$]", command):
        status, _, said = run(*shlex.split(command, comments=True)[1:])
    else:
        done = subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True, timeout=600)
        status, said = done.returncode, done.stderr
    message_is_shown = shown.strip() and " ".join(shown.split()) in " ".join(said.split())
    assert status == 0 or message_is_shown, f"$ {command}\n{said}"


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("BROWSER", "true")
    monkeypatch.setenv("MPLBACKEND", "agg")
    return tmp_path


@each_page
def test_examples_run(page, empty_folder):
    run_examples(page)


@pytest.mark.neural
@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page, True)], ids=lambda page: page.name)
def test_examples_with_a_model_run(page, empty_folder):
    for name in "clip.mp4", "vtest.avi":  # in place of the clips that the reader brings
        write_video(name, panned_portrait(4), codec="mpeg4", pixel_format="yuv420p")
    run_examples(page, neural=True)


@pytest.mark.parametrize(
    "block", ["python\nassert False", "console\n$ kinetrace track none.csv -o out.csv", "console\n$ false | cat"]
)
def test_a_broken_example_is_caught(block, empty_folder):
    (page := empty_folder / "page.md").write_text(f"Text.\n\n```{block}\n```\n")
    with pytest.raises(AssertionError):
        run_examples(page)


@each_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_index_lists_every_page():
    docs = ROOT / "docs"
    listed = set(re.findall(r"\]\(([^)]+\.md)\)", (docs / "index.md").read_text(encoding="utf-8")))
    assert listed == {page.relative_to(docs).as_posix() for page in docs.glob("*/*.md")}


def test_the_site_builds_without_a_warning(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_benchmarks_that_pages_name_are_listed():
    done = subprocess.run([sys.executable, "-m", "benchmarks"], cwd=ROOT, capture_output=True, text=True, check=True)
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    named = set(re.findall(r"python -m benchmarks ([a-z_]+/\w+)", text))
    assert named and named <= set(done.stdout.split())
