"""Run a script of this folder with the Python of another code's environment."""

import json
import os
import subprocess
import sys
from pathlib import Path


def run_peer(python: Path, script: str, *words: object,
             limit: float | None = None) -> dict[str, float]:
    """What it prints, as JSON."""
    own = {name: value for name, value in os.environ.items()
           if python == Path(sys.executable) or not name.startswith(("PYTHON", "PETSC", "OMPI"))}
    own["PATH"] = f"{python.parent}:{own['PATH']}"
    command = list(map(str, [python, Path(__file__).with_name(script), *words]))
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True, env=own, timeout=limit)
    return dict(json.loads(done.stdout))
