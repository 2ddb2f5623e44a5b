"""List the benchmarks, or run one, from the root of a clone.

python -m benchmarks
python -m benchmarks PAGE/NAME [ARGUMENT ...]
"""

import ast
import runpy
import sys
from pathlib import Path

FOLDER = Path(__file__).parent


def summaries() -> dict[str, str]:
    """The first line of each benchmark's docstring, read without importing the peers that it may need."""
    scripts = [path for path in sorted(FOLDER.glob("*/*.py")) if path.parent.name != "common"]
    described = {path: ast.get_docstring(ast.parse(path.read_text(encoding="utf-8"))) or "" for path in scripts}
    return {f"{path.parent.name}/{path.stem}": text.partition("\n")[0] for path, text in described.items()}


def main() -> None:
    """Run the benchmark that the first argument names, with the rest as its own."""
    known = summaries()
    name = sys.argv.pop(1) if len(sys.argv) > 1 else "--help"
    if name in known:
        runpy.run_module(f"benchmarks.{name.replace('/', '.')}", run_name="__main__", alter_sys=True)
    elif name in ("-h", "--help"):
        print(__doc__, *(f"{each:20}{summary}" for each, summary in known.items()), sep="\n")
    else:
        sys.exit(f"There is no benchmark named {name!r}. Choose from {', '.join(known)}.")


if __name__ == "__main__":
    main()
