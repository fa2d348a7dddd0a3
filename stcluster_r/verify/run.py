"""Runs the self-test's checks."""

import warnings

from stcluster_r._kernels import BuildError
from stcluster_r.errors import StclusterWarning
from stcluster_r.verify import checks


def selftest() -> list[str]:
    """Does this build of stcluster compute right on this machine?

    Every compiled kernel is run on small data, and compared with a plain computation or with a
    known answer. This takes a few seconds. Run it after installing on a new kind of machine, or
    with another compiler.

    Returns
    -------
    list of str
        The names of the checks that passed, which is all of them.

    Raises
    ------
    RuntimeError
        If any check fails. The message names each one, with the answer found and the right one.

    Examples
    --------
    >>> "knox replicates" in selftest()
    True
    """
    passed, failed = [], []
    for function, check in vars(checks).items():
        if not function.startswith("check_"):
            continue
        name = function.removeprefix("check_").replace("_", " ")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", StclusterWarning)
                check()
            passed.append(name)
        except ImportError:
            raise  # a missing library is no fault of the kernels
        except checks.WrongAnswer as error:
            failed.append(f"{name}: {error}")
        except Exception as error:  # a wrong kernel can derail the code around it
            reason = error.args[0] if isinstance(error, BuildError) else repr(error)
            failed.append(f"{name}: {reason}")
    if failed:
        listed = "".join(f"  {failure}\n" for failure in failed)
        total = len(passed) + len(failed)
        raise BuildError(f"The self-test failed {len(failed)} of its {total} checks:\n{listed}")
    return passed
