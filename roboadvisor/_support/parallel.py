"""The former home of what is now in `workers`."""

from roboadvisor._support.workers import Workers, in_batches, on_executor

__all__ = ["Workers", "in_batches", "on_executor"]
