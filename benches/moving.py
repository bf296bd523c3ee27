"""Times the moving-mesh cases: the least CPU time of three runs of the whole program on one thread. See benches/run."""

import resource
import subprocess
import sys


def used() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds(program: str, *arguments: str) -> float:
    def once() -> float:
        before = used()
        subprocess.run([program, "run", "--threads", "1", *arguments], check=True, capture_output=True)
        return used() - before

    return min(once() for _ in range(3))


def main(program: str) -> None:
    small, large = (seconds(program, "deform-ring", "--set", f"cells={cells}") for cells in (255, 809))
    print(f"deform-ring, 65,536 points   {small:.2f} s")
    print(f"deform-ring, 656,100 points  {large:.2f} s, {large / small:.1f} times as long")
    for scheme in ("differences", "elements"):
        print(f"burgers-1d, {scheme:16} {seconds(program, 'burgers-1d', '--set', f'scheme={scheme}'):.2f} s")


if __name__ == "__main__":
    main(sys.argv[1])
