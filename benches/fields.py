"""Analytic metrics on the unit square, and a measure of meshes that shares no code with anisolab."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Integers = NDArray[np.int64]
# From x and y to the size along a direction, the size across it, and that direction.
Sizes = Callable[[Reals, Reals], tuple[Reals | float, Reals | float, Reals | float]]


def layer(distance: Reals) -> Reals:
    return 0.001 + 0.198 * np.abs(distance)


SHAPES: dict[str, Sizes] = {
    "linear": lambda x, y: (0.1, layer(y - 0.5), 0.0),
    "polar": lambda x, y: (0.1, layer(np.hypot(x, y) - 0.5), np.arctan2(y, x) + np.pi / 2),
    "uniform": lambda x, y: (0.05, 0.05, 0.0),
    "slanted": lambda x, y: (0.15, 0.015, 0.5),
    "spot": lambda x, y: (h := 0.004 + 0.15 * np.hypot(x - 0.4, y - 0.6), h, 0.0),
    "wave": lambda x, y: (0.06, 0.003 + 0.15 * np.abs(y - 0.5 - 0.15 * np.sin(6 * x)), np.arctan(0.9 * np.cos(6 * x))),
    "cross": lambda x, y: (0.004 + 0.3 * (x - 0.3) ** 2, 0.004 + 0.3 * (y - 0.6) ** 2, 0.0),
    "swirl": lambda x, y: (0.08, 0.02 + 0.01 * np.sin(5 * x + 3 * y), 2 * x + 3 * y * y),
}


def metric(name: str, points: Reals) -> Reals:
    """Rows of m11, m12, m22. A name such as `polar:10` divides every size by 10."""
    shape, _, divisor = name.partition(":")
    along, across, angle = (value + np.zeros(len(points)) for value in SHAPES[shape](points[:, 0], points[:, 1]))
    weak, strong = (float(divisor or 1) / along) ** 2, (float(divisor or 1) / across) ** 2
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack([weak * cos**2 + strong * sin**2, (weak - strong) * cos * sin, weak * sin**2 + strong * cos**2], 1)


def asked_count(name: str) -> float:
    """How many unit triangles fill the square: ∫√det M over √3/4, by the midpoint rule."""
    ticks = (np.arange(1000) + 0.5) / 1000
    m11, m12, m22 = metric(name, np.stack(np.meshgrid(ticks, ticks), -1).reshape(-1, 2)).T
    return float(np.sqrt(m11 * m22 - m12**2).mean() / (np.sqrt(3) / 4))


@dataclass
class Mesh:
    points: Reals
    # Vertex numbers from 0, then the label.
    edges: Integers
    triangles: Integers

    @staticmethod
    def square(cells: int) -> "Mesh":
        ticks, index = np.linspace(0, 1, cells + 1), np.arange((cells + 1) ** 2).reshape(cells + 1, -1)
        a, b, c, d = (part.ravel() for part in (index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]))
        sides = [index[0], index[:, -1], index[-1, ::-1], index[::-1, 0]]
        edges = [np.stack([side[:-1], side[1:], np.full(cells, label + 1)], 1) for label, side in enumerate(sides)]
        triangles = [np.stack([*corners, np.ones_like(a)], 1) for corners in ((a, b, c), (a, c, d))]
        return Mesh(np.stack(np.meshgrid(ticks, ticks), -1).reshape(-1, 2), np.vstack(edges), np.vstack(triangles))

    @staticmethod
    def read(path: Path) -> "Mesh":
        words = path.read_text().split()

        def table(keyword: str, width: int) -> Reals:
            start = words.index(keyword) + 2
            return np.array(words[start : start + width * int(words[start - 1])], np.float64).reshape(-1, width)

        edges, triangles = table("Edges", 3) - [1, 1, 0], table("Triangles", 4) - [1, 1, 1, 0]
        return Mesh(table("Vertices", 3)[:, :2], edges.astype(np.int64), triangles.astype(np.int64))

    def write(self, path: Path) -> None:
        with path.open("w") as file:
            print("MeshVersionFormatted 2\nDimension\n2\nVertices", len(self.points), sep="\n", file=file)
            np.savetxt(file, self.points, "%.17g %.17g 0")
            for keyword, cells in (("Edges", self.edges + [1, 1, 0]), ("Triangles", self.triangles + [1, 1, 1, 0])):
                print(keyword, len(cells), sep="\n", file=file)
                np.savetxt(file, cells, "%d")
            print("End", file=file)


def write_metric(stem: Path, rows: Reals) -> None:
    """Writes Medit's .sol and BAMG's .mtr."""
    body = "".join(f"{a:.15g} {b:.15g} {c:.15g}\n" for a, b, c in rows.tolist())
    header = f"MeshVersionFormatted 2\nDimension 2\nSolAtVertices\n{len(rows)}\n1 3\n"
    stem.with_suffix(".sol").write_text(f"{header}{body}End\n")
    stem.with_suffix(".mtr").write_text(f"{len(rows)} 3\n{body}")


@dataclass
class Score:
    elements: int
    in_band: float
    mean_quality: float
    least_quality: float


def form(rows: Reals, vectors: Reals) -> Reals:
    x, y = vectors.T
    return np.asarray(rows[:, 0] * x * x + 2 * rows[:, 1] * x * y + rows[:, 2] * y * y)


def score(mesh: Mesh, name: str) -> Score:
    """Lengths are integrated in the exact metric; quality is the mean ratio in that of the densest corner."""
    corners = mesh.triangles[:, :3]
    following = np.roll(corners, -1, 1)
    keys = np.unique(np.minimum(corners, following) * len(mesh.points) + np.maximum(corners, following))
    start, end = mesh.points[keys // len(mesh.points)], mesh.points[keys % len(mesh.points)]
    shares = (np.arange(10) + 0.5) / 10
    lengths = np.mean([np.sqrt(form(metric(name, start + s * (end - start)), end - start)) for s in shares], 0)

    rows = metric(name, mesh.points)
    density = np.sqrt(rows[:, 0] * rows[:, 2] - rows[:, 1] ** 2)
    densest = np.take_along_axis(corners, density[corners].argmax(1, keepdims=True), 1)[:, 0]
    sides = mesh.points[following] - mesh.points[corners]
    twice_area = sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]
    quality = 12**0.5 * twice_area * density[densest] / sum(form(rows[densest], sides[:, k]) for k in range(3))
    in_band = np.mean(np.abs(np.log2(lengths)) <= 0.5)
    return Score(len(corners), float(in_band), float(quality.mean()), float(quality.min()))
