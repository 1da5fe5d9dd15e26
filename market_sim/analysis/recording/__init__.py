"""A game written down applicant by applicant, so that it can be shown again.

`Recorder` watches a model and gives a `Recording`, which `viz.scene` lays out. `records` says what
a recording holds, `sample` whom it follows, and `filling` in which order seats were taken.
`on_request` is how `run` and `years` use it.
"""

from market_sim.analysis.recording.recorder import Recorder
from market_sim.analysis.recording.records import Recording

__all__ = ["Recorder", "Recording"]
