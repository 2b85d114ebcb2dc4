"""Proofs of infeasibility, and the reasons for unserved customers, in the user's terms."""
