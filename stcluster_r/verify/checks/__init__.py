"""The self-test's checks: each function named check_* in each module here.

Together they call every exported kernel, which a test enforces. They must be quick, and should
need little but NumPy. A known answer is a seeded result from Linux on x86-64, where the same code
is tested against plain versions and the original programs.
"""
