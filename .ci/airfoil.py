#!/usr/bin/env python3
"""Adapts SU2's turbulent RAE 2822 to its Mach number, and checks the count, the wall and the longest edge."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import meshio
import numpy as np

FILES = Path(__file__).resolve().parents[2] / "shared/files/su2"
WALL = 1


def check(binary: Path, count: int, folder: Path) -> bool:
    def output(*arguments: str | Path) -> str:
        return subprocess.run([binary, *arguments], cwd=folder, check=True, capture_output=True, text=True).stdout

    inputs: list[str | Path] = [FILES / "mesh_RAE2822_turb.su2", "--field", FILES / "rae2822_solution_flow.dat"]
    output("adapt", *inputs, *f"--name Mach --elements {count} -o out.mesh --metric-out metric.sol".split())
    output(*"convert out.mesh mach.csv --only Mach".split())
    fit = json.loads(output(*"info out.mesh --metric metric.sol --json".split()))["metric"]
    mesh = meshio.read(folder / "out.mesh")
    wall = mesh.cells_dict["line"][mesh.cell_data_dict["medit:ref"]["line"] == WALL]
    on_wall = np.abs(np.genfromtxt(folder / "mach.csv", delimiter=",", names=True)["Mach"][wall]).max()
    made = len(mesh.cells_dict["triangle"])
    print(f"{made} triangles, {len(wall)} wall edges with Mach {on_wall}, longest edge {fit['length_max']:.2f}")
    return bool(abs(made / count - 1) < 0.02 and on_wall == 0 and fit["length_max"] <= 3)


def main(binary: Path) -> int:
    if not FILES.is_dir():
        print(f"{FILES} is absent: nothing to check")
        return 0
    with tempfile.TemporaryDirectory() as folder:
        return 0 if all([check(binary.resolve(), count, Path(folder)) for count in (15000, 40000)]) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
