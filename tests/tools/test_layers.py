"""Includes run one way, in the order of the table in docs/architecture.md."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_a_folder_includes_only_those_above_it():
    page = (ROOT / "docs" / "architecture.md").read_text()
    order = re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)
    assert set(order) == {path.name for path in (ROOT / "src").iterdir() if path.is_dir()}
    for place, folder in enumerate(order):
        for path in [*ROOT.glob(f"src/{folder}/**/*pp"),
                     *ROOT.glob(f"include/ltn/{folder}/**/*pp")]:
            used = set(re.findall(r'#include "ltn/(\w+)/', path.read_text()))
            assert used <= set(order[:place + 1]), path
