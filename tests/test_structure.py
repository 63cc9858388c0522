"""The shape of the package."""

import graphlib
import re

import grimp
import pytest
from support import ROOT

import mockserver


def test_no_module_is_part_of_an_import_circle():
    """Imports inside functions, and those for type checking only, count too."""
    graph = grimp.build_graph("mockserver", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(graph.modules)


@pytest.mark.parametrize("name", mockserver.__all__)
def test_public_name_can_be_imported(name):
    assert getattr(mockserver, name).__name__ in (name, "Literal")


def test_architecture_page_names_files_that_exist():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    paths = re.findall(r"`([\w/]+(?:\.pyi?|/))`", page)
    assert len(paths) > 40
    assert [
        p for p in paths if not ((ROOT / p).exists() or (ROOT / "mockserver" / p).exists())
    ] == []
