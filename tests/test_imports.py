"""What import-linter's contracts cannot say."""

import subprocess
import sys
from graphlib import TopologicalSorter

import grimp


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("bench", "drivers", "protocols", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "bench.api" in TopologicalSorter(imports).static_order()


def test_the_interface_loads_no_heavy_library_until_it_is_needed():
    heavy = "{'pandas', 'matplotlib', 'scipy', 'GTC', 'PyQt5'}"
    script = f"import sys, bench.api; print(*{heavy} & sys.modules.keys(), end='')"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == ""
