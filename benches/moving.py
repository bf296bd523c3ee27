"""Times the moving-mesh cases: the shortest of three runs of the whole program. See benches/run."""

import subprocess
import sys
import time


def seconds(program: str, *arguments: str) -> float:
    def once() -> float:
        start = time.perf_counter()
        subprocess.run([program, "run", *arguments], check=True, capture_output=True)
        return time.perf_counter() - start

    return min(once() for _ in range(3))


def main(program: str) -> None:
    for threads in (2, 1):
        ring = ["deform-ring", f"--threads={threads}"]
        small, large = (seconds(program, *ring, f"--set=cells={cells}") for cells in (255, 809))
        print(f"deform-ring --threads={threads}, 65,536 points   {small:.2f} s")
        print(f"deform-ring --threads={threads}, 656,100 points  {large:.2f} s, {large / small:.1f} times as long")
    for scheme in ("differences", "elements"):
        print(f"burgers-1d, {scheme:28} {seconds(program, 'burgers-1d', '--set', f'scheme={scheme}'):.2f} s")


if __name__ == "__main__":
    main(sys.argv[1])
