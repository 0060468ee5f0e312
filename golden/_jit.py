from .jit import jit

__all__ = ["jit"]
