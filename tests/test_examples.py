"""Every example runs as it stands, and writes into the folder that it is given."""

from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_example(example, run_script, tmp_path):
    output = tmp_path / "output"
    done = run_script(example, output, cwd=tmp_path)
    assert done.stdout or any(file.stat().st_size for file in output.iterdir())
    assert [path for path in tmp_path.iterdir() if path != output] == []
