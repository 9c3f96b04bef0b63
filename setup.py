"""Takes plotly.js out of its Python package, which is 13 times as large and otherwise unused."""

import importlib.util
import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

SCRIPT = Path("studies", "views", "web", "plotly.min.js")


class WithPlotly(build_py):
    def run(self) -> None:
        super().run()
        package = Path(importlib.util.find_spec("plotly").origin).parent
        # An editable install runs from the checkout, where git ignores the script.
        target = SCRIPT if self.editable_mode else Path(self.build_lib) / SCRIPT
        shutil.copyfile(package / "package_data" / SCRIPT.name, target)


setup(cmdclass={"build_py": WithPlotly})
