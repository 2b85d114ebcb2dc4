"""The parts of the exact method: a mixed-integer model of every rule, and HiGHS to solve it."""
