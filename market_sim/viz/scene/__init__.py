"""The market as a scene: applicants are dots, coloured by group and placed by score.

A `Scene` lays out one recording, or two side by side, as a list of moments. `draw` makes a
matplotlib figure of one moment, and `page.replay_page` a page that plays them all. Both only draw:
positions are in `layout`, what happens in `frames`, and the words in `captions` and `notes`.

>>> import market_sim as ms
>>> from market_sim.analysis.recording import Recorder
>>> model = ms.AdmissionsModel(ms.Synthetic(applicants=50).scenario(), applicants="myopic")
>>> recorder = Recorder(model)
>>> model.step()
>>> recorder.watch()
>>> scene = Scene([recorder.recording()], most_seasons=1)
>>> scene.moments[-1].frames[0].heading
'Season 1, stage 1 of 5'
>>> figure = draw(scene)
"""

from market_sim.viz.scene.figure import draw
from market_sim.viz.scene.moments import Scene

__all__ = ["Scene", "draw"]
