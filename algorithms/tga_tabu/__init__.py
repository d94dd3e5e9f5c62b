"""The transgenic algorithm with tabu search after each transcription."""

from algorithms.tga_tabu.algorithm import TransgenicTabu

__all__ = ["TransgenicTabu"]
