"""Tabu search on the critical path."""

from algorithms.tabu.algorithm import TabuSearch

__all__ = ["TabuSearch"]
