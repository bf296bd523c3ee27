"""Runs anisolab and Mmg on thin layers along curved walls, and prints their time and quality. See benches/run."""

import argparse
import itertools
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gmsh
import numpy as np
from fields import Integers, Reals, Score
from peers import OURS, cells

ROUNDS = 3

# Gmsh's OpenCASCADE kernel, which has no stubs.
Kernel = Any


@dataclass
class Wall:
    """A wall at `radius` from its core, with sizes `along` and `across` that meet at a rate of 0.3."""

    dimension: int
    build: Callable[[Kernel], object]
    from_core: Callable[[Reals], Reals]
    radius: float
    along: float
    across: float

    def metric(self, points: Reals) -> Reals:
        offset = self.from_core(points)
        distance = np.maximum(np.linalg.norm(offset, axis=1), 1e-12)
        normal, height = offset / distance[:, None], np.abs(distance - self.radius)
        along = self.along + 0.2 * height
        excess = np.minimum(self.across + 0.3 * height, along) ** -2 - along**-2
        round_part = np.eye(self.dimension) / along[:, None, None] ** 2
        return np.asarray(round_part + excess[:, None, None] * normal[:, :, None] * normal[:, None, :])


def from_ring(points: Reals) -> Reals:
    flat = points * [1, 1, 0]
    return np.asarray(points - 0.6 * flat / np.linalg.norm(flat, axis=1, keepdims=True))


def holed_square(occ: Kernel) -> object:
    return occ.cut([(2, occ.addRectangle(-1, -1, 0, 2, 2))], [(2, occ.addDisk(0, 0, 0, 0.5, 0.5))])


def holed_cube(occ: Kernel) -> object:
    return occ.cut([(3, occ.addBox(-1, -1, -1, 2, 2, 2))], [(3, occ.addSphere(0, 0, 0, 0.5))])


WALLS = {
    "cylinder": Wall(2, holed_square, lambda p: p, 0.5, 0.02, 1e-4),
    "cylinder-thin": Wall(2, holed_square, lambda p: p, 0.5, 0.05, 5e-6),
    "disc": Wall(2, lambda occ: occ.addDisk(0, 0, 0, 0.5, 0.5), lambda p: p, 0.5, 0.03, 2e-4),
    "sphere": Wall(3, holed_cube, lambda p: p, 0.5, 0.15, 3e-3),
    "pipe": Wall(3, lambda occ: occ.addCylinder(0, 0, 0, 0, 0, 1, 0.5), lambda p: p * [1, 1, 0], 0.5, 0.12, 2e-3),
    "torus": Wall(3, lambda occ: occ.addTorus(0, 0, 0, 0.6, 0.3), from_ring, 0.3, 0.12, 5e-3),
}


def first_mesh(wall: Wall, path: Path) -> None:
    """Gmsh makes it, so that it suits neither program."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.MeshSizeMax", 0.3 * wall.radius)
    wall.build(gmsh.model.occ)
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.generate(wall.dimension)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    corners = gmsh.model.mesh.getElementsByType(2 * wall.dimension - 2)[1].reshape(-1, wall.dimension + 1)
    gmsh.finalize()
    points = coordinates.reshape(-1, 3)[np.argsort(tags), : wall.dimension]
    with path.open("w") as file:
        print(f"MeshVersionFormatted 2\nDimension {wall.dimension}\nVertices\n{len(points)}", file=file)
        np.savetxt(file, points, "%.17g " * wall.dimension + "0")
        print(keyword(wall), len(corners), sep="\n", file=file)
        np.savetxt(file, corners, "%d " * (wall.dimension + 1) + "1", footer="End", comments="")


def keyword(wall: Wall) -> str:
    return "Triangles" if wall.dimension == 2 else "Tetrahedra"


def read(wall: Wall, path: Path) -> tuple[Reals, Integers]:
    words = path.read_text().split()

    def table(name: str, width: int) -> Reals:
        start = words.index(name) + 2
        return np.array(words[start : start + width * int(words[start - 1])], np.float64).reshape(-1, width)[:, :-1]

    return table("Vertices", wall.dimension + 1), table(keyword(wall), wall.dimension + 2).astype(np.int64) - 1


def score(wall: Wall, points: Reals, corners: Integers) -> Score:
    """Lengths are integrated in the exact metric; quality is the mean ratio in that of the densest corner."""

    def form(tensors: Reals, vectors: Reals) -> Reals:
        return np.asarray(np.einsum("ni,nij,nj->n", vectors, tensors, vectors))

    pairs = list(itertools.combinations(range(wall.dimension + 1), 2))
    keys = np.unique([corners[:, pair].min(1) * len(points) + corners[:, pair].max(1) for pair in pairs])
    start, edge = points[keys // len(points)], points[keys % len(points)] - points[keys // len(points)]
    lengths = np.mean([np.sqrt(form(wall.metric(start + s * edge), edge)) for s in (np.arange(10) + 0.5) / 10], 0)
    tensors = wall.metric(points)
    density = np.sqrt(np.linalg.det(tensors))
    densest = np.take_along_axis(corners, density[corners].argmax(1, keepdims=True), 1)[:, 0]
    squares = sum(form(tensors[densest], points[corners[:, i]] - points[corners[:, j]]) for i, j in pairs)
    size = np.linalg.det(points[corners[:, 1:]] - points[corners[:, :1]]) * density[densest]
    quality = (2 * np.sqrt(3) * size if wall.dimension == 2 else 6 * np.cbrt(2 * size * np.abs(size))) / squares
    return Score(len(corners), float(np.mean(np.abs(np.log2(lengths)) <= 0.5)), quality.mean(), quality.min())


def wall_cell(wall: Wall, points: Reals, corners: Integers) -> float:
    """The median height of the elements on the wall, over the size asked for there."""
    sides = np.concatenate([np.roll(corners, turn, axis=1) for turn in range(wall.dimension + 1)])
    _, first, uses = np.unique(np.sort(sides[:, 1:]), axis=0, return_index=True, return_counts=True)
    height = np.abs(np.linalg.norm(wall.from_core(points), axis=1) - wall.radius)
    outer = sides[first[uses == 1]]
    cells_on_wall = points[outer[height[outer[:, 1:]].max(1) < 0.01 * wall.radius]]
    edges = cells_on_wall[:, 1:] - cells_on_wall[:, :1]
    # The rows of the inverse's transpose sum to the normal over the height.
    return float(np.median(1 / np.linalg.norm(np.linalg.inv(edges).sum(2), axis=1))) / wall.across


def write_metric(path: Path, tensors: Reals) -> None:
    rows, columns = np.tril_indices(tensors.shape[1])
    header = f"MeshVersionFormatted 2\nDimension {tensors.shape[1]}\nSolAtVertices\n{len(tensors)}\n1 3"
    np.savetxt(path, tensors[:, rows, columns], header=header, footer="End", comments="")


def adapt(wall: Wall, command: list[str], folder: Path) -> tuple[Score, float]:
    """The last of the rounds, and its seconds."""
    first_mesh(wall, folder / "out.mesh")
    for _ in range(ROUNDS):
        points, _corners = read(wall, (folder / "out.mesh").replace(folder / "in.mesh"))
        write_metric(folder / "in.sol", wall.metric(points))
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - start
    return score(wall, *read(wall, folder / "out.mesh")), seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("anisolab", type=Path)
    parser.add_argument("mmg", type=Path, help="the folder that holds mmg2d_O3 and mmg3d_O3")
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(WALLS)} (default: all)")
    options = parser.parse_args()
    if unknown := set(options.names) - set(WALLS):
        parser.error(f"unknown wall {unknown.pop()}")
    print("| Wall | Tool | Seconds | Elements | In band | Mean quality | Least | Wall cell |\n|---|---|" + "--:|" * 6)
    behind = []
    for name in options.names or WALLS:
        wall, scores = WALLS[name], {}
        ours = "adapt in.mesh --metric in.sol -o out.mesh --threads 2"
        theirs = "-in in.mesh -sol in.sol -out out.mesh -hgrad -1 -hmin 1e-8 -hmax 10 -v 0"
        programs = {OURS: (options.anisolab, ours), "Mmg": (options.mmg / f"mmg{wall.dimension}d_O3", theirs)}
        for tool, (program, arguments) in programs.items():
            with tempfile.TemporaryDirectory() as folder:
                scores[tool], seconds = adapt(wall, [str(program.resolve()), *arguments.split()], Path(folder))
                height = wall_cell(wall, *read(wall, Path(folder) / "out.mesh"))
            print(f"| {name} | {tool} | {seconds:.2f} | {cells(scores[tool])} | {height:.1f} |", flush=True)
        for measure in ["in_band", "mean_quality", "least_quality"]:
            if getattr(scores[OURS], measure) < getattr(scores["Mmg"], measure):
                behind.append(f"{name}: {measure.replace('_', ' ')} is behind Mmg's")
    print("", *behind or ["No mesh is behind Mmg's."], sep="\n")
    return 1 if behind else 0


if __name__ == "__main__":
    sys.exit(main())
