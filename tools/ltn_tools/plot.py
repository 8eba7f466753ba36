"""Turn a result of ltn into a PNG picture."""

import argparse
import io
import json
import math
import os
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from matplotlib.figure import Figure
from PIL import Image

from .plot_curves import draw_beta_scan, draw_convergence, draw_probes, plain
from .plot_field import Plane, draw_state
from .result import find_input, read_state


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"ltn-plot: {message}. See ltn-plot --help.\n")


def finite(text: str) -> float:
    if not math.isfinite(float(text)):
        raise ValueError(text)
    return float(text)


def parse_plane(text: str) -> Plane:
    match = re.fullmatch(r"([xyz])(?:=(.+))?", text.lower().replace(" ", ""))
    try:
        if match:
            return Plane("xyz".index(match[1]), finite(match[2]) if match[2] else None)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is no plane, such as y or z=0.5")


def parse_arguments(words: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="ltn-plot", description=__doc__)
    parser.add_argument("input", type=Path, metavar="INPUT",
                        help="fields (PREFIX or PREFIX.h5), a probe history (.csv), a report "
                        "with a beta scan, or a convergence study (JSON)")
    parser.add_argument("-o", "--output", type=Path, metavar="PNG",
                        help="the picture (default: beside the input)")
    parser.add_argument("--title", help="default: the input's name")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--state", type=int, metavar="N",
                       help="the saved state, from 0, or from the end if negative (default: -1)")
    which.add_argument("--time", type=finite, metavar="T", help="the saved state nearest to T")
    parser.add_argument("--slice", type=parse_plane, metavar="AXIS[=LEVEL]",
                        help="the plane in 3D (default: z, through the nonlocal regions)")
    arguments = parser.parse_args(words)
    if arguments.output and arguments.output.suffix.lower() != ".png":
        parser.error(f"the name of the picture, {str(arguments.output)!r}, must end in .png")
    return arguments


def draw_json(path: Path, title: str) -> tuple[Figure, str]:
    try:
        data = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError("it is neither fields (.h5), a probe history (.csv) nor JSON") from error
    if isinstance(data, dict) and "convergence" in data:
        return draw_convergence(data, title), ".convergence.png"
    if isinstance(data, dict) and "beta_scan" in data:
        return draw_beta_scan(data, title), ".beta.png"
    raise ValueError('it has no key "beta_scan" or "convergence"; run ltn with -beta_scan')


def draw(path: Path, arguments: argparse.Namespace) -> tuple[Figure, str]:
    """The figure, and the ending of its default name."""
    title = plain(arguments.title or path.stem.removesuffix(".probes"))
    with path.open("rb") as file:
        is_hdf5 = file.read(4) == b"\x89HDF"
    if is_hdf5 or path.suffix == ".h5":
        index = -1 if arguments.state is None else arguments.state
        try:
            state = read_state(path, index, arguments.time)
            return draw_state(state, title, arguments.slice), ".png"
        except (KeyError, IndexError) as error:
            raise ValueError("it is damaged; run ltn again") from error
    if (arguments.state, arguments.time, arguments.slice) != (None, None, None):
        raise ValueError("--state, --time and --slice are for fields; leave them out")
    if path.suffix.lower() == ".csv":
        return draw_probes(path, title), ".png"
    return draw_json(path, title)


def save_png(figure: Figure, path: Path) -> None:
    """With a palette, which makes the file about a third of the size."""
    raw = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(raw, format="png", dpi=150, bbox_inches="tight")
    picture = Image.open(raw).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    path.parent.mkdir(parents=True, exist_ok=True)
    picture.save(path, optimize=True)


def main(words: Sequence[str] | None = None) -> int:
    arguments = parse_arguments(words)
    task = f"plot {str(arguments.input)!r}"
    try:
        path = find_input(arguments.input)
        figure, ending = draw(path, arguments)
        output = arguments.output or path.with_suffix(ending)
        task = f"write {str(output)!r}"
        save_png(figure, output)
    except (ValueError, OSError) as error:
        cause = " ".join(str(getattr(error, "strerror", None) or error).split())
        print(f"ltn-plot: cannot {task}: {cause}.", file=sys.stderr)
        return 2
    print(f"The picture is in {os.fsencode(output).decode(errors='replace')}")
    return 0
