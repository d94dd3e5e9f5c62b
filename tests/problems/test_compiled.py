"""The kernel cache follows edits across files, and the vector code is right on any processor."""

import os
import subprocess
import sys


def python(code, folder, **settings):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "cache"), **settings}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).strip()


def test_an_edit_to_a_kernel_in_another_file_is_noticed(tmp_path):
    head = "from problems.compiled import kernel\n"
    (tmp_path / "outer.py").write_text(f"{head}from inner import g\n@kernel\ndef f():\n return g()")
    for answer in ("1", "22"):
        (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef g():\n return {answer}")
        assert python("import outer; print(outer.f())", tmp_path) == answer


SAMPLE = """
import numpy as np
from algorithms.ga.crossover import breed
from problems import JSSP
from problems.benchmarks import load_benchmark
problem = JSSP(load_benchmark("swv11"))
parents = problem.random_population(8, np.random.default_rng(0))
children = np.empty_like(parents[:4])
breed(parents, np.arange(8), children, np.ones(1, np.uint64))
answer = problem.decode(children) @ np.arange(problem.size)
"""


def test_a_processor_without_wide_vectors_gives_the_same_schedules(tmp_path):
    here = {}
    exec(SAMPLE, here)
    plain = python(
        SAMPLE + "print(answer)", tmp_path, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES=""
    )
    assert plain == str(here["answer"])
