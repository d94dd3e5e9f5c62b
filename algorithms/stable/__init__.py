"""The repair that moves least, among those within a cap on the makespan."""

from algorithms.stable.algorithm import StableRepair

__all__ = ["StableRepair"]
