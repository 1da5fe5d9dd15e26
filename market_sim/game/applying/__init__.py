"""How applicants decide where to apply, and what they can see."""
