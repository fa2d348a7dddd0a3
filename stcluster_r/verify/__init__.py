"""The self-test: does this build compute right on this machine?"""
