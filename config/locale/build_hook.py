"""Compiles the translations while the package is built, so that nobody needs gettext."""

import os
from pathlib import Path
from typing import Any

from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LOCALE = Path(__file__).parent


def compile_translations() -> None:
    for folder in LOCALE.glob("*/LC_MESSAGES"):
        with (folder / "django.po").open("rb") as source:
            catalog = read_po(source)
        # Written aside and moved, since a running process may be reading the old one.
        draft = folder / f"{os.getpid()}.mo"
        with draft.open("wb") as compiled:
            write_mo(compiled, catalog)
        draft.replace(folder / "django.mo")


class AssetsHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        compile_translations()
        # An editable install reads these from the checkout.
        if self.target_name == "wheel" and version != "editable":
            for folder in ("templates", "static"):
                build_data["force_include"][f"{self.root}/{folder}"] = f"config/{folder}"


if __name__ == "__main__":
    compile_translations()
