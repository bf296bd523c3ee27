"""Times hard metrics beside a uniform size that gives as many elements on the same mesh. See benches/run."""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from fields import Reals
from walls import WALLS, Wall, first_mesh, read, write_metric

Metric = Callable[[Reals], Reals]

# Only their shapes and first meshes are used.
SQUARE = Wall(2, lambda occ: occ.addRectangle(0, 0, 0, 1, 1), lambda p: p, 0.1, 1, 1)
CUBE = Wall(3, lambda occ: occ.addBox(0, 0, 0, 1, 1, 1), lambda p: p, 0.4, 1, 1)


def constant(along: float, across: float, normal: list[float]) -> Metric:
    axis = np.array(normal) / np.linalg.norm(normal)
    tensor = np.eye(len(axis)) / along**2 + np.outer(axis, axis) * (across**-2 - along**-2)
    return lambda points: np.tile(tensor, (len(points), 1, 1))


CASES: dict[str, tuple[Wall, Metric]] = {name: (wall, wall.metric) for name, wall in WALLS.items()} | {
    "rank-one-2d": (SQUARE, constant(2, 1e-4, [1, 0])),
    "rank-one-2d, slanted": (SQUARE, constant(2, 1e-4, [1, 0.3])),
    "rank-one-3d": (CUBE, constant(2, 3e-4, [1, 0, 0])),
    "rank-one-3d, slanted": (CUBE, constant(2, 3e-4, [1, 0.3, 0.2])),
}


def timed(program: Path, wall: Wall, metric: Metric, folder: Path) -> tuple[float, int]:
    """The seconds of one whole process on one thread, and the elements that it made."""
    write_metric(folder / "in.sol", metric(read(wall, folder / "in.mesh")[0]))
    start = time.perf_counter()
    command = [str(program), *"adapt in.mesh --metric in.sol -o out.mesh --threads 1".split()]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start, len(read(wall, folder / "out.mesh")[1])


def compare(program: Path, wall: Wall, metric: Metric, folder: Path, repeats: int) -> tuple[int, float, float]:
    """The count, and the median seconds per element of the hard metric and of the easy one. The two take turns."""
    first_mesh(wall, folder / "in.mesh")
    points, corners = read(wall, folder / "in.mesh")
    count = timed(program, wall, metric, folder)[1]
    parallelepipeds = np.abs(np.linalg.det(points[corners[:, 1:]] - points[corners[:, :1]])).sum()
    size = (parallelepipeds / count / (0.87 if wall.dimension == 2 else 0.6)) ** (1 / wall.dimension)
    both = [metric, constant(size, size, [1.0] * wall.dimension)]
    runs = np.array([[timed(program, wall, each, folder) for each in both] for _ in range(repeats)])
    hard, easy = np.median(runs[:, :, 0] / runs[:, :, 1], axis=0)
    return count, hard, easy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("anisolab", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    print("| Metric | Elements | Hard, µs each | Easy | Ratio |\n|---|--:|--:|--:|--:|")
    for name, (wall, metric) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            count, hard, easy = compare(options.anisolab.resolve(), wall, metric, Path(folder), options.repeats)
        print(f"| {name} | {count:,} | {1e6 * hard:.1f} | {1e6 * easy:.1f} | {hard / easy:.1f} |", flush=True)


if __name__ == "__main__":
    main()
