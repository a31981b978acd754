"""Imports point one way."""

import ast
from graphlib import TopologicalSorter

from tests.support.running import ROOT

LIBRARY = ROOT / "scripts/netgsa"
# What each folder may use, besides itself, `runtime` and the single modules at the library's top.
BELOW = {
    "runtime": set(),
    "io": set(),
    "networks": set(),
    "cleaning": {"io", "networks"},
    "sources": {"io"},
    "methods": {"networks"},
    "stages": {"methods", "io", "sources"},
    "results": {"stages", "methods", "networks", "io"},
    "report": {"results", "methods", "networks", "io"},
}
TOP = ("api", "command", "paper")


def module_name(path):
    return ".".join(path.relative_to(LIBRARY).with_suffix("").parts)


def imports():
    paths = {module_name(path): path for path in LIBRARY.rglob("*.py") if not path.name.startswith("__")}
    for module, path in paths.items():
        nodes = list(ast.walk(ast.parse(path.read_text())))
        names = {
            f"{node.module}.{alias.name}" for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names
        }
        names |= {name.rpartition(".")[0] for name in names}
        names |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
        yield module, {name.removeprefix("netgsa.") for name in names if name.startswith("netgsa.")} & paths.keys()


def test_there_is_no_cycle():
    graph = dict(imports())
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("design") < order.index("study") < order.index("api.analyse")


def test_each_folder_uses_only_those_below_it():
    for module, used in imports():
        folder = module.partition(".")[0]
        allowed = {folder, "runtime", *(BELOW if folder in TOP else BELOW.get(folder, ()))}
        allowed |= {"api"} if folder == "command" else set()
        assert {name.partition(".")[0] for name in used if "." in name} <= allowed, module


def test_the_two_tests_know_nothing_of_each_other():
    for module, used in imports():
        for one, other in (("diffnet", "permutation"), ("permutation", "diffnet")):
            assert not (module.startswith(f"methods.{one}") and any(f"methods.{other}" in name for name in used))


def test_only_the_shared_nouns_lie_loose():
    assert {path.stem for path in LIBRARY.glob("[!_]*.py")} == {"design", "errors", "settings", "study"}


def test_nothing_imports_the_package_itself():
    for path in LIBRARY.rglob("[!_]*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            assert not (isinstance(node, ast.ImportFrom) and node.module == "netgsa"), path
            assert not (isinstance(node, ast.Import) and "netgsa" in [alias.name for alias in node.names]), path
