"""Finds what would make a kernel wrong where `char` is unsigned or `long` has 32 bits.

pythran_kernels/compiler/translate.py widens every Python integer. These are the forms that it
cannot mend, since their types are settled in Pythran's headers.
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

KERNELS = Path(__file__).parents[1] / "pythran_kernels"

_PLATFORM_TYPES = {"int", "uint", "int_", "intc", "uintc", "intp", "uintp", "long", "ulong", "byte"}
_MAKE_ARRAYS = {"empty", "zeros", "ones", "full", "array", "asarray", "astype"}
_GIVE_LONG_ARRAYS = {"argsort", "bincount", "flatnonzero", "nonzero", "searchsorted", "cumsum"}


def faults(source: str) -> Iterator[tuple[int, str]]:
    """Each fault's line, and its cure."""
    for number, line in enumerate(source.splitlines(), 1):
        if line.startswith("# pythran export") and _PLATFORM_TYPES & set(re.findall(r"\w+", line)):
            yield number, "give each integer of an export a width, such as int64"
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute) and node.attr in _PLATFORM_TYPES:
            yield node.lineno, f"np.{node.attr} has no fixed width"
        if isinstance(node, ast.BinOp) and _multiplies_shapes(node):
            yield node.lineno, "a shape may have 32 bits: wrap one side in np.int64()"
        if isinstance(node, ast.Call) and (cure := _call_fault(node)):
            yield node.lineno, cure


def _call_fault(call: ast.Call) -> str | None:
    name = ast.unparse(call.func).rpartition(".")[2]
    arguments = {ast.unparse(value) for value in [*call.args, *(k.value for k in call.keywords)]}
    if isinstance(call.func, ast.Name) and name == "type":
        return "type() makes an int8 a plain char, which is unsigned on ARM: use .dtype.type"
    if name in _MAKE_ARRAYS and "int" in arguments:
        return "give the array a type of fixed width, such as np.int64"
    if name == "arange" and not any(keyword.arg == "dtype" for keyword in call.keywords):
        return "give np.arange a dtype of fixed width"
    if name in _GIVE_LONG_ARRAYS:
        return f"{name} gives an array of C's long: write the loop, or call it outside the kernel"
    return None


def _multiplies_shapes(node: ast.BinOp) -> bool:
    """Whether two of an array's sizes are multiplied, or one is shifted, with no wider operand."""
    left, right = (
        bool(re.fullmatch(r"[\w\[\]]+\.(shape\[\d\]|size|itemsize)", ast.unparse(side)))
        for side in (node.left, node.right)
    )
    return left and (isinstance(node.op, ast.LShift) or (isinstance(node.op, ast.Mult) and right))


def main() -> int:
    found = [
        f"{path.parent.name}/{path.name}:{line}: {cure}"
        for path in sorted(KERNELS.glob("*.py"))
        for line, cure in sorted(faults(path.read_text(encoding="utf-8")))
    ]
    print("\n".join(found) or "The kernels use only types of fixed width.")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
