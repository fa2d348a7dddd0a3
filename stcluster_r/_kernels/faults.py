"""The error for kernels that were compiled wrongly."""


class BuildError(RuntimeError):
    """The compiled kernels compute wrongly on this machine, so no answer is given."""

    def __str__(self) -> str:
        return (
            f"{super().__str__()} This build of stcluster computes wrongly on this machine: trust "
            "none of its results. Install it again, and if its self-test still fails, report that."
        )
