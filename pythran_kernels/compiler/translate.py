"""Translates a kernel to C++ that means the same on every platform: translate.py KERNEL OUTPUT.

Pythran's own output falls short in two ways, which are mended here for all kernels at once:

- It spells Python's `int` as C's `long`, which has 32 bits on Windows. There, sums, shifts and
  products would wrap without a word.
- Its parallel loops need OpenMP, which Apple's clang lacks.

It also refuses a parallel loop that writes to a variable which its threads share, and honours two
comments that Pythran does not know: "No index is negative." and "omp unroll full".

support.hpp defines what the mended code calls.
"""

import ast
import gc
import re
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

# An array's shape is held in `long` by Pythran's headers, and must stay so.
_LONG = re.compile(r"(pshape<[^>]*>|(?:integral_constant|array_tuple)<long\b)|\blong\b(?! double)")
_NO_NEGATIVE_INDICES = "\n# No index is negative.\n"  # a kernel's promise
_UNROLL_STAND_IN = "omp taskyield"  # which Pythran passes on, as it does not "omp unroll"
_LONG_LITERAL = re.compile(r"\b(\d+)L\b")
_CONSTANT_INDEX = re.compile(r"integral_constant<__type\d+(?=, -?\d)")
_REPLACED = re.compile(
    r"pythonic::(?:builtins|builtins::pythran|math)::functor::(int_|floor|ceil|len|make_shape)\b"
)
_PARALLEL_LOOP = re.compile(
    r"""
    ^(?P<indent>[ ]*)\#pragma[ ]omp[ ]parallel[ ]for(?P<clauses>.*)\n
    (?P<header>[ ]*for[ ]\(\w+[ ]+(?P<index>\w+)=(?P<start>[^;\n]*);
        [ ](?P=index)[ ]<[ ](?P<stop>\w+);[ ](?P=index)[ ]\+=[ ](?P<step>.*)\))\n
    (?P<body>(?P=indent)\{\n(?:.*\n)*?(?P=indent)\})$
    """,
    re.MULTILINE | re.VERBOSE,
)
_PLAIN_CLAUSES = re.compile(r"(?: schedule\(\w+\))? num_threads\((\w+)\)(?: schedule\(\w+\))?")

# A statement, or a loop's header, that starts by assigning to a plain name; and one that declares.
_ASSIGNED = re.compile(r"^ *(?:for \( *)?(\w+) ?(?:[-+*/%&|^]|<<|>>)?=(?!=)", re.MULTILINE)
_DECLARED = re.compile(r"^ *(?:for \()?[\w:].*?[\w>&] +(\w+)(?: ?=(?!=)|;$)", re.MULTILINE)

# These change nothing in plain loops that the C++ compiler would not, and the analyses that they
# repeat take a third of Pythran's time.
_NEEDLESS_PASSES = (
    "InlineBuiltins",
    "IterTransformation",
    "ModIndex",
    "RangeBasedSimplify",
    "SimplifyExcept",
)


def with_wide_integers(code: str) -> str:
    """Make every Python integer 64 bits wide. Where `long` already is, nothing changes."""
    code = _LONG.sub(lambda match: match[1] or "npy_int64", code)
    code = _LONG_LITERAL.sub(r"npy_int64(\1)", code)
    code = _CONSTANT_INDEX.sub("integral_constant<long", code)
    return _REPLACED.sub(r"portable::\1", code)


def with_own_threads(code: str) -> str:
    """Give each parallel loop a second form, for compilers without OpenMP."""
    threaded, loops = _PARALLEL_LOOP.subn(_in_both_forms, code)
    if loops != code.count("#pragma omp parallel"):
        raise ValueError(
            "Only a rising loop over a range, with 'omp parallel for', may be parallel."
        )
    return threaded


def _in_both_forms(loop: re.Match[str]) -> str:
    threads = _PLAIN_CLAUSES.fullmatch(loop["clauses"])
    if not threads:
        raise ValueError(
            f"A parallel loop takes num_threads(NAME) and a schedule, not '{loop['clauses']}'. "
            "Move its body into a function."
        )
    if shared := sorted({*_ASSIGNED.findall(loop["body"])} - {*_DECLARED.findall(loop["body"])}):
        raise ValueError(
            f"The threads of a parallel loop would share {', '.join(shared)}, which it writes to. "
            "Move the loop's body into a function."
        )
    shared_range = f"portable::SharedRange({loop['start']}, {loop['stop']}, {loop['step']})"
    lines = [
        "#ifdef _OPENMP",
        f"#pragma omp parallel for{loop['clauses']}",
        loop["header"],
        loop["body"],
        "#else",
        f"{shared_range}.run({threads[1]}, [&](npy_int64 {loop['index']})",
        loop["body"] + ");",
        "#endif",
    ]
    return "\n".join(lines)


def portable(code: str) -> str:
    """Pythran's C++, mended."""
    includes, _, rest = code.partition("\nnamespace")
    mended = with_own_threads(with_wide_integers(rest))
    return f'{includes}\n#include "support.hpp"\nnamespace{mended}'


def check_annotated_locals(source: str) -> None:
    """Whether the threads share one is up to Pythran, so a parallel loop may have none."""
    lines = source.splitlines()
    for loop in ast.walk(ast.parse(source)):
        if isinstance(loop, ast.For) and "omp parallel" in lines[loop.lineno - 2]:
            annotated = [each for each in ast.walk(loop) if isinstance(each, ast.AnnAssign)]
            if names := ", ".join(ast.unparse(each.target) for each in annotated):
                raise ValueError(
                    f"The threads of the parallel loop at line {loop.lineno} could share {names}: "
                    "Pythran may declare an annotated local once for the whole function. Move the "
                    "loop's body into a function."
                )


def trusting_indices() -> AbstractContextManager[object]:
    """Leave out the test that lets an index count from the end. It stops loops from vectorising."""
    from unittest.mock import patch

    import gast
    from pythran.backend import CxxFunction

    def is_trusted(_: object, index: gast.AST | None) -> bool:
        return index is None or not any(isinstance(part, gast.Slice) for part in gast.walk(index))

    return patch.object(CxxFunction, "all_positive", is_trusted)


def translate(kernel: Path) -> str:
    from pythran import generate_cxx
    from pythran.config import cfg
    from pythran.spec import spec_parser

    # Inferring a list's type from what helpers store in it takes exponential time and memory to
    # compile. Kernels write only to arrays, whose types are given.
    cfg.set("typing", "max_interprocedural_combiner", "0")
    passes = cfg.get("pythran", "optimizations").split()
    passes = [name for name in passes if not name.endswith(_NEEDLESS_PASSES)]
    source = kernel.read_text(encoding="utf-8")
    check_annotated_locals(source)
    source = source.replace("# omp unroll full", f"# {_UNROLL_STAND_IN}")
    with trusting_indices() if _NO_NEGATIVE_INDICES in source else nullcontext():
        specs = spec_parser(source)
        module, _ = generate_cxx(kernel.stem, source, specs, passes, str(kernel.parent))
    return portable(str(module).replace(_UNROLL_STAND_IN, "GCC unroll 16"))


if __name__ == "__main__":
    gc.disable()  # in so short a life, collecting only costs time
    sys.modules["scipy"] = None  # type: ignore[assignment]  # Pythran would import it, for nothing
    Path(sys.argv[2]).write_text(translate(Path(sys.argv[1])), encoding="utf-8")
