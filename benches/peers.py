"""Runs anisolab, BAMG and Mmg on the same files and prints their time, memory and quality. See benches/run."""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fields import SHAPES, Mesh, Score, asked_count, metric, score, write_metric

OURS, ONE_THREAD = "anisolab", "anisolab, 1 thread"
ROUNDS = 7


@dataclass
class Cost:
    seconds: float
    megabytes: float


@dataclass
class Bench:
    folder: Path
    anisolab: Path
    mmg: Path

    def prepare(self, mesh: Mesh, name: str) -> None:
        mesh.write(self.folder / "in.mesh")
        write_metric(self.folder / "in", metric(name, mesh.points))

    def remesh(self, tool: str, extra: str = "") -> Cost:
        """One whole process, from in.mesh to out.mesh."""
        ours = "adapt in.mesh --metric in.sol -o out.mesh --threads"
        program, arguments = {
            OURS: (self.anisolab, f"{ours} 2"),
            ONE_THREAD: (self.anisolab, f"{ours} 1"),
            "BAMG": ("ffbamg", "-b in.mesh -M in.mtr -o out.mesh -hmin 1e-8 -hmax 10 -ratio 0 -nbv 2000000 -v 0"),
            "Mmg": (self.mmg / "mmg2d_O3", "-in in.mesh -sol in.sol -out out.mesh -hgrad -1 -hmin 1e-8 -hmax 10 -v 0"),
        }[tool]
        (self.folder / "out.mesh").unlink(missing_ok=True)
        command = ["/usr/bin/time", "-f", "%M", "-o", "peak", str(program), *arguments.split(), *extra.split()]
        start = time.perf_counter()
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
        return Cost(time.perf_counter() - start, int((self.folder / "peak").read_text()) / 1024)

    def result(self) -> Mesh:
        return Mesh.read(self.folder / "out.mesh")

    def converge(self, tool: str, names: list[str], extra: str = "") -> Mesh:
        """From a grid, a round for each name: evaluate the metric at the vertices, and remesh."""
        mesh = Mesh.square(10)
        for name in names:
            self.prepare(mesh, name)
            self.remesh(tool, extra)
            mesh = self.result()
        return mesh


def cells(result: Score) -> str:
    return f"{result.elements:,} | {100 * result.in_band:.2f}% | {result.mean_quality:.3f} | {result.least_quality:.3f}"


def shortfalls(name: str, ours: Score, bamg: Score) -> list[str]:
    holds = {
        "element count": ours.elements <= 1.1 * bamg.elements,
        "share in band": ours.in_band >= bamg.in_band,
        "mean quality": ours.mean_quality >= bamg.mean_quality,
        "least quality": ours.least_quality >= bamg.least_quality,
    }
    return [f"{name}: {measure} is behind BAMG's" for measure, is_met in holds.items() if not is_met]


def quality(bench: Bench, names: list[str], tools: list[str]) -> list[str]:
    print(f"\nThe last of {ROUNDS} rounds\n")
    print("| Metric | Tool | Triangles | In band | Mean quality | Least |\n|---|---|--:|--:|--:|--:|")
    behind = []
    for name in names:
        scores = {tool: score(bench.converge(tool, [name] * ROUNDS), name) for tool in tools}
        ours, bamg, asked = scores[OURS], scores["BAMG"], asked_count(name)
        # Where BAMG makes far fewer triangles than the metric asks for, quality is compared at its count.
        if 1.1 * bamg.elements < ours.elements <= asked:
            print(f"| {name} | asked for | {asked:,.0f} | | | |")
            option = f"--elements {bamg.elements}"
            ours = scores[f"{OURS} {option}"] = score(bench.converge(OURS, [name] * ROUNDS, option), name)
        for tool, result in scores.items():
            print(f"| {name} | {tool} | {cells(result)} |", flush=True)
        behind += shortfalls(name, ours, bamg)
    return behind


def speed(bench: Bench, divisor: int, tools: list[str], repeats: int) -> list[str]:
    name = f"polar:{divisor}"
    # A peer makes the starting mesh, so that it cannot suit us better than it suits them.
    bench.prepare(bench.converge("BAMG", ["polar:2"] * 4 + [f"polar:{divisor / 2}"] * 2), name)
    runs: dict[str, list[Cost]] = {tool: [] for tool in [ONE_THREAD, *tools]}
    scores = {}
    for repeat in range(repeats):
        for tool, costs in runs.items():
            if repeat == 0 or costs[0].seconds < 10:
                costs.append(bench.remesh(tool))
            if repeat == 0:
                scores[tool] = score(bench.result(), name)
    seconds = {tool: statistics.median(cost.seconds for cost in costs) for tool, costs in runs.items()}
    print(f"\nOne pass to {name} from a mesh twice as coarse\n")
    print("| Tool | Seconds | Against ours | µs per triangle | Peak MB | Triangles | In band | Mean quality | Least |")
    print("|---|" + "--:|" * 8)
    for tool, took in seconds.items():
        figures = f"{took:.3f} | {took / seconds[OURS]:.2f} | {1e6 * took / scores[tool].elements:.2f}"
        print(f"| {tool} | {figures} | {runs[tool][0].megabytes:.0f} | {cells(scores[tool])} |", flush=True)
    return shortfalls(f"one pass to {name}", scores[OURS], scores["BAMG"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("anisolab", type=Path)
    parser.add_argument("mmg", type=Path, help="the folder that holds mmg2d_O3")
    parser.add_argument("parts", nargs="*", help="quality, fine, speed or million (default: all)")
    parser.add_argument("--without-mmg", action="store_true", help="leave out the slowest peer")
    options = parser.parse_args()
    tools = [OURS, "BAMG"] + ([] if options.without_mmg else ["Mmg"])
    parts: dict[str, Callable[[Bench], list[str]]] = {
        "quality": lambda bench: quality(bench, ["linear", "polar"] + [f"{shape}:2" for shape in SHAPES], tools),
        "fine": lambda bench: quality(bench, ["linear:10", "polar:10"], tools),
        "speed": lambda bench: speed(bench, 10, tools, 7),
        "million": lambda bench: speed(bench, 34, tools, 3),
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.anisolab.resolve(), options.mmg.resolve())
        behind = [line for part in options.parts or parts for line in parts[part](bench)]
    print("", *behind or ["Every mesh is at least as good as BAMG's."], sep="\n")
    return 1 if behind else 0


if __name__ == "__main__":
    sys.exit(main())
