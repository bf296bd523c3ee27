"""Runs adaptive full multigrid beside the direct solve, on meshes of growing size, and prints iterations and time."""

import argparse
import json
import resource
import subprocess
from typing import Any

ROUNDS = 2
Level = dict[str, Any]


def run(arguments: argparse.Namespace, case: str, solver: str) -> tuple[list[Level], float]:
    """The levels after the first mesh, and the CPU seconds of the whole run."""
    choices = ["method=tuned", "metric=lp", f"rounds={ROUNDS}", f"solver={solver}"]
    command = [arguments.program, "run", case, "--json", f"--elements={arguments.elements}"]
    command += [f"--threads={arguments.threads}", *(f"--set={choice}" for choice in choices)]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return report["levels"][1:], sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def by_size(levels: list[Level]) -> list[list[Level]]:
    return [levels[first : first + ROUNDS] for first in range(0, len(levels), ROUNDS)]


def solve_seconds(rounds: list[Level]) -> float:
    return sum(level["solve"]["seconds"] for level in rounds) / len(rounds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["wall-layer", "corner-layers"])
    parser.add_argument("--program", default="target/release/anisolab")
    parser.add_argument("--elements", type=int, default=1_024_000)
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    for case in arguments.cases:
        (iterative, own_cpu), (direct, peer_cpu) = (run(arguments, case, own) for own in ("multigrid", "direct"))
        print(f"{case}: {own_cpu:.1f} s of CPU with multigrid, {peer_cpu:.1f} s with the direct solve")
        print("| Vertices | Iterations | Solve, s | Direct, s | Ratio | Run so far, µs per vertex | L² over direct's |")
        print("|---|---|---|---|---|---|---|")
        total = 0.0
        for own, peer in zip(by_size(iterative), by_size(direct), strict=True):
            total += sum(level["seconds"] for level in own)
            iterations = ", ".join(str(level["solve"]["iterations"] or "direct") for level in own)
            vertices, ours, theirs = own[-1]["vertices"], solve_seconds(own), solve_seconds(peer)
            errors = own[-1]["errors"]["l2"] / peer[-1]["errors"]["l2"]
            times = f"{ours:.3f} | {theirs:.3f} | {ours / theirs:.2f} | {1e6 * total / vertices:.0f}"
            print(f"| {vertices:,} | {iterations} | {times} | {errors:.2f} |", flush=True)


if __name__ == "__main__":
    main()
