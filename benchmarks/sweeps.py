"""Large sweeps written to disk, as whole commands: two jobs against one, memory, and growth."""

import tempfile

from common import CASES, COMMAND, OBJECTIVES, heading, process


def main():
    heading("Sweeps")
    with tempfile.TemporaryDirectory() as folder:

        def sweep(count, jobs):
            varied = [
                "--vary",
                "crank=0.03:0.05",
                "--vary",
                "coupler=0.11:0.14",
                "--vary",
                "rocker=0.12:0.15",
            ]
            metrics = [f"--metric={name}" for name in OBJECTIVES]
            options = [
                "--method",
                "sobol",
                "--samples",
                count,
                "--jobs",
                jobs,
                "--out",
                folder,
                "--overwrite",
            ]
            elapsed, memory = process(
                [*COMMAND, "sweep", CASES / "size-four-bar.toml", *varied, *metrics, *options]
            )
            print(f"{count:>12,} designs, {jobs} job(s): {elapsed:6.1f} s, {memory:.0f} MB")
            return elapsed

        sweep(1000, 1)
        million, one, two = sweep(10**6, 2), sweep(10**7, 1), sweep(10**7, 2)
        print(
            f"Two jobs are {one / two:.2f} times as fast as one. Ten times the designs take "
            f"{two / million:.1f} times as long."
        )


if __name__ == "__main__":
    main()
