"""The genetic algorithm with job order crossover, on DEAP."""

from algorithms.ga.algorithm import GeneticAlgorithm

__all__ = ["GeneticAlgorithm"]
