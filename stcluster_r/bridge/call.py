"""Runs one request from R. Errors, warnings and interrupts go back as values for R to signal."""

import ctypes
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

import stcluster_r
from stcluster_r._kernels import BuildError
from stcluster_r.bridge.names import resolve
from stcluster_r.bridge.wire import Wire, decode_vector, encode
from stcluster_r.errors import InputError, MissingExtra, OriginalFaultWarning, StclusterWarning
from stcluster_r.montecarlo.progress import host_is_interactive
from stcluster_r.montecarlo.streams import RStream

VERSION = stcluster_r.__version__


class _DrawnByR(RStream):
    """Any other RNGkind: R itself draws."""

    def __init__(self, draw: Callable[[str, float], bytes]) -> None:
        self._draw = draw

    def runif(self, count: int) -> np.ndarray:
        return np.frombuffer(self._draw("runif", float(count)), np.float64).copy()

    def permuted(self, values: np.ndarray, first: int, count: int, threads: int) -> np.ndarray:
        drawn = (self._draw("sample", float(len(values))) for _ in range(count))
        return np.array([values[np.frombuffer(order, np.int32) - 1] for order in drawn])


class _Decoder:
    """Decodes R's values, running the calls among them, and keeps R's generator to return."""

    def __init__(self) -> None:
        self.generator: RStream | None = None

    def decode(self, wire: Wire) -> Any:
        match wire["type"]:
            case "null":
                return None
            case "python":
                return wire["object"]
            case "generator":
                self.generator = RStream(np.frombuffer(wire["state"], np.uint32).copy())
                return self.generator
            case "drawn_by_r":
                return _DrawnByR(wire["draw"])
            case "call":
                return self._call(wire)
            case "list" | "frame":
                return self._collection(wire)
        return decode_vector(wire)

    def _collection(self, wire: Wire) -> Any:
        values = [self.decode(value) for value in wire["values"]]
        if wire["type"] == "frame":
            import pandas as pd

            return pd.DataFrame(dict(enumerate(values))).set_axis(wire["names"], axis=1)
        return dict(zip(wire["names"], values, strict=True)) if wire["names"] else values

    def _call(self, wire: Wire) -> Any:
        owner, name = self.decode(wire["on"]), wire["name"]
        target = getattr(owner, name) if owner is not None else resolve(name)
        return target(**dict(self.decode(wire["args"]))) if callable(target) else target


@contextmanager
def _taking_ctrl_c() -> Iterator[None]:
    """Make Ctrl-C a plain KeyboardInterrupt, which each reticulate handles in another way."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # R's handler is a C function that the signal module cannot save.
    get_handler, set_handler = ctypes.pythonapi["PyOS_getsig"], ctypes.pythonapi["PyOS_setsig"]
    get_handler.restype = ctypes.c_void_p
    in_c = ctypes.c_void_p(get_handler(signal.SIGINT))
    in_python = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        if in_python is not None:
            signal.signal(signal.SIGINT, in_python)
        set_handler(signal.SIGINT, in_c)


def call(wire: Wire, interactive: bool) -> Wire:
    """Run a request. The reply has a status, a value, and the warnings and notices raised."""
    decoder = _Decoder()
    reply: dict[str, Any] = {"status": "ok"}
    host_is_interactive.set(interactive)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StclusterWarning)
        try:
            with _taking_ctrl_c():
                value = encode(decoder.decode(wire))
        except KeyboardInterrupt:
            reply, value = {"status": "interrupt"}, encode(None)
        except MissingExtra as error:
            missing = {"message": error.need, "extra": error.extra, "libraries": error.libraries}
            reply, value = {"status": "extra", **missing}, encode(None)
        except Exception as error:
            expected = isinstance(error, InputError | BuildError | OSError | ImportError)
            message = str(error) if expected else f"{type(error).__name__}: {error}"
            status = "input" if isinstance(error, InputError) else "failure"
            reply, value = {"status": status, "message": message}, encode(None)
    for key, is_notice in (("notices", True), ("warnings", False)):
        chosen = (w for w in caught if issubclass(w.category, OriginalFaultWarning) == is_notice)
        reply[key] = list(dict.fromkeys(str(warning.message) for warning in chosen))
    if decoder.generator:
        reply["generator"] = bytearray(decoder.generator.state)
    return reply | {"value": value}
