"""Read one state of a field file, PREFIX.h5."""

from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]

FORMAT_VERSION = 1
OF_STRESS = ("displacement", "stress", "von_mises", "max_principal", "damage", "damage_direction")
COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz")  # of the stress


@dataclass(frozen=True)
class Side:
    points: Reals
    cells: Indices
    cell_types: Indices  # VTK's numbers
    u: Reals
    on_crack: NDArray[np.bool_] | None = None  # for each point
    liquid: Reals | None = None  # its fraction at each point
    flux: Reals | None = None
    solid: dict[str, Reals] = field(default_factory=dict)  # those of OF_STRESS that the run has


@dataclass(frozen=True)
class State:
    time: float
    cloud: Side
    mesh: Side
    collar: NDArray[np.bool_]  # for each point of the cloud
    interface: Indices  # facets, as points of the cloud
    timeless: bool = False  # the only state, at time 0, as that of a steady run is

    @property
    def dimension(self) -> int:
        return int(self.cloud.points.shape[1])

    @property
    def sides(self) -> list[Side]:
        """Those that are not empty."""
        return [side for side in (self.cloud, self.mesh) if len(side.points)]


def find_input(path: Path) -> Path:
    if path.suffix == ".xdmf":
        path = path.with_suffix(".h5")
    for candidate in (path, Path(f"{path}.h5")):
        if candidate.is_file():
            return candidate
    raise ValueError("there is no such file; give the -output prefix of a run, or one of its files")


def open_fields(path: Path) -> h5py.File:
    """Raises ValueError unless this is a field file of a known version."""
    try:
        file = h5py.File(path, "r", locking=False)
    except OSError as error:
        raise ValueError("it is damaged, or no HDF5 file; give a file from ltn -output") from error
    content, version = file.attrs.get("content"), file.attrs.get("format_version")
    if content == b"ltn field file" and version == FORMAT_VERSION:
        return file
    file.close()
    if content != b"ltn field file":
        raise ValueError("it is no field file; give a file from ltn -output")
    raise ValueError(f"it has format version {version}; use the release of ltn that wrote it")


def state_index(file: h5py.File, index: int, time: float | None) -> int:
    """Of the state with this index, counted from the end if negative, or the one nearest a time."""
    times = file["time"][:]
    if len(times) == 0:
        raise ValueError("it holds no state yet; wait for the run to save one")
    if time is not None:
        return int(np.argmin(abs(times - time)))
    if not -len(times) <= index < len(times):
        raise ValueError(f"it has no state {index}; choose one from 0 to {len(times) - 1}")
    return index % len(times)  # after a kill, u may have a last row that has no time


def count_states(path: Path) -> int:
    with open_fields(path) as file:
        return state_index(file, -1, None) + 1


def read_state(path: Path, index: int = -1, time: float | None = None) -> State:
    with open_fields(path) as file:
        index = state_index(file, index, time)
        cloud, mesh = (
            Side(group["points"][:], group["cells"][:], group["cell_type"][:], group["u"][index],
                 group["crack"][index] != 0 if "crack" in group else None,
                 group["liquid_fraction"][index] if "liquid_fraction" in group else None,
                 group["flux"][index] if "flux" in group else None,
                 {name: group[name][index] for name in OF_STRESS if name in group})
            for group in (file["nonlocal"], file["local"]))
        return State(float(file["time"][index]), cloud, mesh, file["nonlocal/collar"][:] != 0,
                     file["nonlocal/interface"][:], file["time"][:2].tolist() == [0])
