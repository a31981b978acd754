"""No conda channel is needed to see that each environment holds what its scripts import."""

import ast
import inspect
import re
import sys
import tomllib
from dataclasses import fields
from functools import cache
from importlib.metadata import packages_distributions

import pytest
import yaml
from packaging.requirements import Requirement

from netgsa.api.analyse import analyse
from netgsa.settings import Request, Settings
from netgsa.sources.catalogue import Servers
from netgsa.stages.configuration import PaperKeys, ReplicationEntry, Sections, SimulationSizes, StudyEntry
from tests.support.running import ROOT

PINS = dict(
    re.findall(
        r"^([\w.-]+)==([\w.]+)", "".join(path.read_text() for path in ROOT.glob("requirements*.txt")), re.MULTILINE
    )
)
DECLARED = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PROJECT = [Requirement(line) for line in DECLARED["dependencies"] + DECLARED["optional-dependencies"]["anndata"]]
RULES = [
    rule for path in sorted(ROOT.glob("rules/*.smk")) for rule in path.read_text().split("rule ") if "script:" in rule
]
DISTRIBUTIONS = cache(packages_distributions)
INDIRECT = {"llvmlite": "numba"}


def pins_of(environment):
    declared = yaml.safe_load((ROOT / environment).read_text())
    assert declared["channels"] == ["conda-forge"]
    return dict(pin.replace("-base", "").split("=") for pin in declared["dependencies"] if pin != "python=3.11")


def imported(path, seen):
    """The outside packages that a file needs, through any of the library's modules."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    packages = {name.partition(".")[0] for name in names} - {"netgsa", "use_this_copy", *sys.stdlib_module_names}
    for name in names - seen:
        seen.add(name)
        if (module := ROOT / "scripts" / f"{name.replace('.', '/')}.py").exists():
            packages |= imported(module, seen)
    return packages


def test_the_pins_satisfy_the_project():
    assert all(PINS[requirement.name.lower()] in requirement.specifier for requirement in PROJECT)
    for environment in ROOT.glob("envs/*.yaml"):
        allowed = {requirement.name.lower(): requirement.specifier for requirement in PROJECT}
        assert all(version in allowed[name] for name, version in pins_of(environment).items())


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.partition(":")[0])
def test_each_rule_has_what_its_script_imports(rule):
    environment, script = re.findall(r'"\.\./((?:envs|scripts)/.*)"', rule)
    needed = {DISTRIBUTIONS()[INDIRECT.get(name, name)][0].lower() for name in imported(ROOT / script, set())}
    assert needed and needed <= pins_of(environment).keys()


@pytest.mark.parametrize(
    "section", [Sections, StudyEntry, ReplicationEntry, Settings, SimulationSizes, PaperKeys, Servers]
)
def test_the_manual_explains_every_key(section):
    manual = (ROOT / "config/README.md").read_text()
    assert [key.name for key in fields(section) if f"`{key.name}`" not in manual] == []


def test_the_python_call_has_every_option_with_its_default():
    parameters = inspect.signature(analyse).parameters
    for option in (*fields(Request), *fields(Settings)):
        assert f"{option.name}: " in analyse.__doc__
        assert option.name == "column" or parameters[option.name].default in (option.default, None)
