"""Run the numerical studies of You, Yu and Kamensky, and set their results beside ours."""

import argparse
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from .paper_runs import Runs
from .paper_studies import STUDIES
from .plot import save_png
from .runner import RunError, find_program


def parse_arguments(words: Sequence[str] | None) -> argparse.Namespace:
    listing = "".join(f"  {name:12}{title}\n" for name, (title, _) in STUDIES.items())
    parser = argparse.ArgumentParser(
        prog="ltn-paper", description=__doc__, epilog=f"studies:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help="default: all")
    parser.add_argument("-o", "--output", type=Path, default=Path("out/paper"), metavar="FOLDER",
                        help="for STUDY.md, STUDY.png and the finished runs (default: %(default)s)")
    parser.add_argument("--program", help="default: $LTN, the checkout's build/ltn, or ltn on PATH")
    parser.add_argument("--jobs", type=int, default=2, metavar="N",
                        help="serial runs at a time (default: %(default)s)")
    parser.add_argument("--levels", type=int, default=4, choices=range(1, 5),
                        help="how many of h = 1/10, 1/20, 1/40 and 1/80 to run (default: all)")
    arguments = parser.parse_args(words)
    for name in arguments.studies:
        if name not in STUDIES:
            parser.error(f"there is no study {name!r}; choose from {', '.join(STUDIES)}")
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    return arguments


def write_study(name: str, runs: Runs, folder: Path) -> None:
    title, study = STUDIES[name]
    start = time.monotonic()
    page = study(runs)
    text = f"# {title}\n\n{page.text}"
    print(text)
    if page.figure:
        save_png(page.figure, folder / f"{name}.png")
        text += f"\n![{title}]({name}.png)\n"
    (folder / f"{name}.md").write_text(text, encoding="utf-8")
    print(f"Wrote {folder / name}.md after {time.monotonic() - start:.0f} s.\n", flush=True)


def main(words: Sequence[str] | None = None) -> int:
    arguments = parse_arguments(words)
    try:
        runs = Runs(find_program(arguments.program), arguments.output / "runs", arguments.jobs,
                    arguments.levels)
        for name in arguments.studies or STUDIES:
            write_study(name, runs, arguments.output)
    except RunError as error:
        print(f"ltn-paper: {error}.", file=sys.stderr)
        return 2
    except OSError as error:
        task = f"use {error.filename!r}" if error.filename else "write its results"
        print(f"ltn-paper: cannot {task}: {error.strerror}.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("ltn-paper: interrupted; the same command goes on from here.", file=sys.stderr)
        return 130
    return 0
