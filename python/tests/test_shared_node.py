"""A process keeps to the cores and the memory that it was given."""

import os
import subprocess
import sys

import pytest

CORES = len(os.sched_getaffinity(0))
LIMITS = ["RAYON_NUM_THREADS", "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"]

COUNT_WORKERS = """
import pathlib, sys, celltop
from concurrent.futures import ThreadPoolExecutor
simulations = [celltop.Simulation("pair", eval(sys.argv[1]), seed=1) for _ in range(8)]
with ThreadPoolExecutor(int(sys.argv[2])) as pool:
    list(pool.map(lambda simulation: simulation.step(20), simulations))
    # Out of this block, the threads of the pool could end between being listed and being read.
    names = [file.read_text() for file in pathlib.Path("/proc/self/task").glob("*/comm")]
print(names.count("worker\\n"), {simulation.measures.bonds for simulation in simulations})
"""


def workers_and_result(settings="{}", at_a_time=1, **variables):
    environment = {name: value for name, value in os.environ.items() if name not in LIMITS}
    arguments = [sys.executable, "-c", COUNT_WORKERS, settings, str(at_a_time)]
    said = subprocess.check_output(arguments, env={**environment, **variables}, text=True)
    count, result = said.split(" ", 1)
    return int(count), result


@pytest.mark.skipif(CORES < 2, reason="needs two cores")
def test_simulations_share_their_threads_and_heed_the_limits():
    count, result = workers_and_result()
    assert count == 2
    count, of_many = workers_and_result(at_a_time=8)
    assert count <= CORES and of_many == result
    for name in LIMITS:
        assert workers_and_result(**{name: "1"}) == (0, result)
    assert workers_and_result("{'run.threads': 2}", OMP_NUM_THREADS="1") == (2, result)


# Each forked child tries the work with more room than the last, until one has enough.
LADDER = """
import os, pickle, resource, sys, warnings, numpy, celltop
warnings.simplefilter("ignore")
LARGE = {"lattice": {"width": 900, "height": 900}, "seed": 1}
CELLS = {**LARGE, "population": {"layout": "grid", "count": 200, "spacing_um": 140}}
exec(sys.argv[1])
room = 20e6
while True:
    child = os.fork()
    if child == 0:
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + int(room), resource.RLIM_INFINITY))
        try:
            exec(sys.argv[2])
        except (celltop.Error, MemoryError) as error:
            os._exit(7 if "MB of memory" in str(error) or type(error) is MemoryError else 8)
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    print(status, end=" ", flush=True)
    if status != 7:
        break
    room *= 1.25
"""


def saved_elsewhere(making):
    """What the ladder's own process had made and freed, its children could use again."""
    code = f"import pickle, sys, celltop; sys.stdout.buffer.write(pickle.dumps({making}))"
    return (
        "import subprocess; names = f'LARGE = {LARGE}; CELLS = {CELLS}; '; "
        f"saved = subprocess.check_output([sys.executable, '-c', names + {code!r}])"
    )


@pytest.mark.parametrize(
    ("before", "work"),
    [
        ("", "celltop.Simulation(LARGE).step(2)"),
        ("made = celltop.Simulation(LARGE)", "made.step()"),
        ("made = celltop.Simulation(LARGE)", "made.arrays()"),
        ("", "celltop.Simulation({'run.kernels': 'plain'}).step()"),
        ("", "celltop.Simulation({'cell.radius_um': 150, 'substrate.noise_pa': 9}).step()"),
        ("", "celltop.Simulation(CELLS).step(2)"),
        ("", "celltop.Simulation(CELLS, {'substrate.elasticity': 'gel'}).step(2)"),
        ("", "celltop.Simulation(CELLS, {'run.threads': 8}).step(2)"),
        (saved_elsewhere("celltop.Simulation(LARGE)"), "pickle.loads(saved).step()"),
        (saved_elsewhere("celltop.Simulation(CELLS)"), "pickle.loads(saved).step()"),
        (saved_elsewhere("celltop.Simulation(CELLS).frame()"), "pickle.loads(saved).png()"),
        (
            "gel = numpy.full((1500, 1500), 5e3)",
            "celltop.Simulation({'substrate.map_file': gel, 'substrate.map_pixel_um': 1 / 3})",
        ),
    ],
)
def test_a_lack_of_memory_is_an_exception_however_little_is_lacking(before, work):
    done = subprocess.run(
        [sys.executable, "-c", LADDER, before, work], capture_output=True, text=True, check=False
    )
    *refused, last = done.stdout.split()
    assert (set(refused), last) == ({"7"}, "0"), done.stderr
