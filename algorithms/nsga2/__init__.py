"""Makespan against deviation with pymoo, and the adapter that makes any problem one of pymoo's."""

from algorithms.nsga2.adapter import PymooProblem
from algorithms.nsga2.algorithm import ParetoSearch

__all__ = ["ParetoSearch", "PymooProblem"]
