"""Puts the rules' scripts into the wheel, without the library that lies among them in a checkout."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ScriptsHook(BuildHookInterface):
    """Adds each script to the installed workflow."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """List the files."""
        for script in Path(self.root, "scripts").glob("*.py"):
            build_data["force_include"][str(script)] = f"netgsa/workflow/scripts/{script.name}"
