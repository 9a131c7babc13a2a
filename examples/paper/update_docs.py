"""Run every study at full size, and put its tables and figures into docs/."""

import argparse
import re
import shutil
import subprocess
import sys
from pathlib import Path

from PIL import Image

HERE = Path(__file__).resolve().parent
DOCS = HERE.parents[1] / "docs"
OUTPUT = HERE.parents[1] / "output" / "paper"
PYTHON, PVBATCH = [sys.executable], [sys.executable, "-m", "fpt_paraview.command", "pvbatch"]
# How each script is run, and the images that are joined into its figure.
SCRIPTS = {
    "convergence": (PYTHON, "convergence.png"),
    "double_well": (PYTHON, "double_well.png"),
    "slow_patch": (PYTHON, "slow_patch.png"),
    "neck": (PYTHON, "neck.png"),
    "curvature": (PYTHON, "curvature.png"),
    "neck_sweep": (PVBATCH, "neck_sweep_*.png"),
    "double_well_state": (PVBATCH, "double_well_state.png"),
    "shape_gallery": (PVBATCH, "shape_*.png"),
}
TABLE = re.compile(r"(<!-- table (\w+) -->\n)(?:\|.*\n)*")


def join_images(paths: list[Path], destination: Path) -> None:
    """Lay images of one size out in rows."""
    tiles = [Image.open(path) for path in paths]
    columns = len(tiles) if len(tiles) <= 4 else 3
    (width, height), rows = tiles[0].size, -(-len(tiles) // columns)
    sheet = Image.new("RGB", (columns * width, rows * height), "white")
    for i, tile in enumerate(tiles):
        sheet.paste(tile, (i % columns * width, i // columns * height))
    sheet.save(destination, optimize=True)


def fill_tables(page: Path, folder: Path) -> None:
    """Replace the table under each `<!-- table NAME -->` by `folder`/NAME.md, if there is one."""

    def filled(match: re.Match) -> str:
        table = folder / f"{match[2]}.md"
        return match[1] + table.read_text(encoding="utf-8") if table.exists() else match[0]

    page.write_text(TABLE.sub(filled, page.read_text(encoding="utf-8")), encoding="utf-8")


def update(name: str) -> None:
    (command, images), folder = SCRIPTS[name], OUTPUT / name
    shutil.rmtree(folder, ignore_errors=True)
    subprocess.run([*command, str(HERE / f"{name}.py"), "--output", str(folder)], check=True)
    join_images(sorted(folder.glob(images)), DOCS / "images" / f"paper_{name}.png")
    fill_tables(DOCS / "validation.md", folder)
    for state in folder.glob("*.pvsm"):
        shutil.copy(state, HERE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SCRIPTS, default=list(SCRIPTS))
    for name in parser.parse_args().only:
        update(name)


if __name__ == "__main__":
    main()
