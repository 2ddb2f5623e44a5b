"""A package imports only from the rows below it, and methods never import each other."""

import ast
from pathlib import Path

import kinetrace

SOURCE = Path(kinetrace.__file__).parent
ROWS = [
    "cli",
    "scale",
    "api",
    "methods",
    "weighing",
    "io measure metrics view simulate",
    "motion vision solvers",
    "data",
]
DEPTH = {package: depth for depth, row in enumerate(ROWS) for package in row.split()}


def imports():
    """Pairs of importing and imported names, as tuples of the parts after "kinetrace"."""
    for path in sorted(SOURCE.glob("*/**/*.py")):
        module = path.relative_to(SOURCE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names = [f"{prefix}{alias.name}".split(".") for alias in node.names]
                yield from ((module, tuple(name[1:])) for name in names if name[0] == "kinetrace")


def method_of(name):
    """The method that a module belongs to; None for what all of them share."""
    if name[:2] == ("methods", "baselines"):
        return name[2]
    return name[1] if name[0] == "methods" and len(name) > 1 and (SOURCE / "methods" / name[1]).is_dir() else None


def test_every_package_has_a_row():
    assert {path.parent.name for path in SOURCE.glob("*/__init__.py")} == set(DEPTH)


def test_packages_import_only_from_rows_below():
    crossing = [(a, b) for a, b in imports() if b != ("__version__",) and a[:1] != b[:1]]
    assert crossing
    assert [(a, b) for a, b in crossing if not b or DEPTH.get(b[0], -1) <= DEPTH[a[0]]] == []


def test_methods_never_import_each_other():
    inside = [(a, b) for a, b in imports() if a[0] == "methods" and a != ("methods", "__init__") and method_of(b)]
    assert inside
    assert [(a, b) for a, b in inside if method_of(a) != method_of(b)] == []
