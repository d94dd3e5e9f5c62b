"""Exact answers for tiny problems, by trying everything."""

from itertools import permutations

import numpy as np


def least_makespan(problem):
    """Every chromosome: some order of the operations always decodes to an optimal schedule."""
    chromosomes = sorted(set(permutations(problem.operations.job.tolist())))
    return int(problem.evaluate(np.array(chromosomes)).min())
