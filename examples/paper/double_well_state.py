"""Build double_well.pvsm, whose animation raises the barrier. Run it with `fpt pvbatch`."""

from paraview import simple
from reporting import options
from scenes import plain_view, show_colored

from fpt_paraview import raise_if_failed

HIGHEST_BARRIER = 5

chosen = options(__doc__)
torus = simple.SampleSurface(registrationName="Cut torus", Shape="Cut Torus", NumberOfPoints=12_000)
potential = simple.Calculator(
    registrationName="Potential",
    Input=torus,
    ResultArrayName="U",
    Function="coordsY^2 / (coordsX^2 + coordsY^2)",  # sin^2(u)
)
passage = simple.FirstPassageTime(
    registrationName="Escape time",
    Input=potential,
    Boundary="Open Edges",
    Drift="Potential",
    PotentialArray="U",
)

scene = simple.GetAnimationScene()
scene.NumberOfFrames = HIGHEST_BARRIER + 1
track = simple.GetAnimationTrack("PotentialScale", proxy=passage)
track.KeyFrames = [
    simple.CompositeKeyFrame(KeyTime=time, KeyValues=[time * HIGHEST_BARRIER]) for time in (0, 1)
]
for number, frame in enumerate(track.KeyFrames):  # a state holds only what is registered
    simple.servermanager.ProxyManager().RegisterProxy("animation", f"KeyFrame{number}", frame)
scene.AnimationTime = scene.EndTime
raise_if_failed(passage)

view = plain_view((720, 440), eye=(3, -6, 6), focus=(0.1, 0.1, 0), half_height=0.95)
simple.AssignViewToLayout(view, simple.CreateLayout("Double well"))
show_colored(passage, view, "FPT", (0, 24), "Viridis")
simple.SaveScreenshot(str(chosen.output / "double_well_state.png"), view)
simple.SaveState(str(chosen.output / "double_well.pvsm"))
