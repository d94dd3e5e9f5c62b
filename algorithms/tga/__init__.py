"""The transgenic algorithm: no crossover, but agents that write learnt memes into chromosomes."""

from algorithms.tga.algorithm import TransgenicAlgorithm

__all__ = ["TransgenicAlgorithm"]
