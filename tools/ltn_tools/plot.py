"""Turn a result of ltn into a PNG picture, or into an animated GIF."""

import argparse
import io
import json
import math
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from matplotlib.figure import Figure
from PIL import Image

from .plot_curves import draw_beta_scan, draw_convergence, draw_history, plain
from .plot_field import FIELDS, Plane, colour_levels, default_plane, draw_state
from .result import count_states, find_input, read_state

MOST_FRAMES = 120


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
                        help="fields (PREFIX or PREFIX.h5), a history (.csv), a "
                        "report with a beta scan, or a convergence study (JSON)")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE",
                        help="the picture (default: beside the input)")
    parser.add_argument("--title", help="default: the input's name")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--state", type=int, metavar="N",
                       help="the saved state, from 0, or from the end if negative (default: -1)")
    which.add_argument("--time", type=finite, metavar="T", help="the saved state nearest to T")
    which.add_argument("--animate", action="store_true",
                       help=f"a GIF of the saved states, at most {MOST_FRAMES}, on one scale")
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--field", choices=FIELDS, default="u", metavar="NAME",
                      help=f"what to draw: {', '.join(FIELDS)} (default: u)")
    what.add_argument("--flux", action="store_const", dest="field", const="flux",
                      help="the same as --field flux")
    parser.add_argument("--slice", type=parse_plane, metavar="AXIS[=LEVEL]",
                        help="the plane in 3D (default: z, through the nonlocal regions)")
    arguments = parser.parse_args(words)
    ending = ".gif" if arguments.animate else ".png"
    if arguments.output and arguments.output.suffix.lower() != ending:
        parser.error(f"the name of the picture, {str(arguments.output)!r}, must end in {ending}")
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


def draw_frames(path: Path, title: str, plane: Plane | None, name: str) -> Iterator[Figure]:
    count = count_states(path)
    if count < 3:
        raise ValueError("it has too few states for an animation; run ltn with -output_every")
    frames = min(count, MOST_FRAMES)
    indices = [round(k * (count - 1) / (frames - 1)) for k in range(frames)]
    # A sudden load makes the first flux as large as the mesh allows.
    scaled = indices[1:] if name == "flux" else indices
    if plane is None and (last := read_state(path)).dimension == 3:
        plane = default_plane(last)
    levels = colour_levels((read_state(path, index) for index in scaled), plane, name)
    for index in indices:
        yield draw_state(read_state(path, index), title, plane, name, levels)


def draw(path: Path, arguments: argparse.Namespace) -> tuple[list[Image.Image], str]:
    """The frames, and the ending of their default name."""
    title = plain(arguments.title or re.sub(r"\.(probes|heat|solid)$", "", path.stem))
    with path.open("rb") as file:
        is_hdf5 = file.read(4) == b"\x89HDF"
    if is_hdf5 or path.suffix == ".h5":
        index = -1 if arguments.state is None else arguments.state
        kind = "" if arguments.field == "u" else f".{arguments.field}"
        try:
            if arguments.animate:
                figures = draw_frames(path, title, arguments.slice, arguments.field)
                return [render(figure, 90) for figure in figures], kind + ".gif"
            state = read_state(path, index, arguments.time)
            figure = draw_state(state, title, arguments.slice, arguments.field)
            return [render(figure)], kind + ".png"
        except (KeyError, IndexError) as error:
            raise ValueError("it is damaged; run ltn again") from error
    if (arguments.state, arguments.time, arguments.slice) != (None, None, None):
        raise ValueError("--state, --time and --slice are for fields; leave them out")
    if arguments.field != "u" or arguments.animate:
        raise ValueError("--field, --flux and --animate are for fields; leave them out")
    if path.suffix.lower() == ".csv":
        return [render(draw_history(path, title))], ".png"
    figure, ending = draw_json(path, title)
    return [render(figure)], ending


def render(figure: Figure, dpi: int = 150) -> Image.Image:
    """With a palette, which makes the file about a third of the size."""
    raw = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(raw, format="png", dpi=dpi, bbox_inches="tight")
    return Image.open(raw).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)


def save(frames: list[Image.Image], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if len(frames) == 1:
        frames[0].save(path, optimize=True)
        return
    size = max(frame.width for frame in frames), max(frame.height for frame in frames)
    sheets = [Image.new("RGB", size, "white") for _ in frames]
    for sheet, frame in zip(sheets, frames):
        sheet.paste(frame, (0, size[1] - frame.height))
    durations = [min(6000 // len(frames), 300)] * (len(frames) - 1) + [1500]  # milliseconds
    sheets[0].save(path, save_all=True, append_images=sheets[1:], duration=durations, loop=0)


def save_png(figure: Figure, path: Path) -> None:
    save([render(figure)], path)


def main(words: Sequence[str] | None = None) -> int:
    arguments = parse_arguments(words)
    task = f"plot {str(arguments.input)!r}"
    try:
        path = find_input(arguments.input)
        frames, ending = draw(path, arguments)
        output = arguments.output or path.with_suffix(ending)
        task = f"write {str(output)!r}"
        save(frames, output)
    except (ValueError, OSError) as error:
        cause = " ".join(str(getattr(error, "strerror", None) or error).split())
        print(f"ltn-plot: cannot {task}: {cause}.", file=sys.stderr)
        return 2
    print(f"The picture is in {os.fsencode(output).decode(errors='replace')}")
    return 0
