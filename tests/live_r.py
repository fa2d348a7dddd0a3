"""Live R through rpy2, in a process of its own, which keeps R's signal handlers out of ours."""

import functools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np


def run_r(code, **variables):
    """Evaluate `code`, which returns a named list of numbers; give them back as arrays.

    Variables are scalars, vectors or matrices. A masked or NaN value is NA.
    """
    return _worker().submit(_evaluate, code, variables).result()


@functools.cache
def _worker():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def _evaluate(code, variables):
    from rpy2 import robjects

    scope = robjects.Environment()
    for name, value in variables.items():
        numbers = np.ma.filled(np.ma.asarray(value, float), np.nan)
        mode = {"b": "logical", "i": "integer"}.get(np.asarray(value).dtype.kind, "double")
        vector = robjects.r["as.vector"](robjects.FloatVector(numbers.ravel("F")), mode)
        scope[name] = robjects.r.matrix(vector, len(numbers)) if numbers.ndim == 2 else vector
    expression = robjects.r.parse(text=f"suppressWarnings(suppressMessages({{{code}}}))")
    value = robjects.r["eval"](expression, scope)
    return {name: _array(robjects.r, item) for name, item in value.items()}


def _array(r, item):
    numbers = np.array(r["as.double"](item))
    return numbers.reshape(tuple(r.dim(item)), order="F") if r["is.array"](item)[0] else numbers
