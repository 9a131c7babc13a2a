"""The average time and the escape rate of a spine, as its neck widens.

fpt pvbatch examples/global_statistics.py [OUTPUT_FOLDER]
"""

import numpy as np
from common import OUTPUT, by_quadrature, chart, fetch, save
from paraview.simple import CSVReader, FirstPassageTime, SampleSurface

spine = SampleSurface(Shape="Spine", NumberOfPoints=4000)
escape = FirstPassageTime(Input=spine, Boundary="Open Edges", ComputeGlobalStatistics=True)

rows = []
for radius in (0.2, 0.3, 0.45, 0.6):
    spine.NeckRadius = radius
    result = fetch(escape)
    average, rate = result.FieldData["AverageTime"][0], result.FieldData["EscapeRate"][0]
    print(f"Neck radius {radius}: average time {average:.2f}, escape rate {rate:.4f}")
    rows.append((radius, average, 1 / rate))

    # The ratio of successive moments, each over its factorial, tends to the slowest rate.
    moments = [1]
    for _ in range(8):
        moments.append(by_quadrature(result.Points, 1, source=moments[-1]))
    assert abs(rate * moments[-1].max() / moments[-2].max() - 1) < 0.02
    assert abs(average / moments[1].mean() - 1) < 0.02  # the points have equal areas

table, columns = (
    str(OUTPUT / "global_statistics.csv"),
    ["NeckRadius", "AverageTime", "1/EscapeRate"],
)
np.savetxt(table, rows, delimiter=",", header=",".join(columns), comments="")
save(chart(CSVReader(FileName=table), columns[0], columns[1:]), "global_statistics.png")
