"""The memory guard finds the limit that would really end the job."""

import ctypes
import struct
from types import SimpleNamespace

import pytest

import fpt_core as fpt
from fpt_core import shapes
from fpt_core.base import memory

UNLIMITED = 2**63 - 4096  # as version 1 of control groups writes it
GROUPS = {
    "slurm": (
        "0::/system.slice/slurmstepd.scope/job_7/step_0/task_0\n",
        {
            "system.slice/slurmstepd.scope/job_7/step_0/task_0/memory.max": "max",
            "system.slice/slurmstepd.scope/job_7/step_0/memory.max": 9000,
            "system.slice/slurmstepd.scope/job_7/memory.max": 5000,
            "system.slice/slurmstepd.scope/job_8/memory.max": 1000,
        },
    ),
    "slurm, version 1": (
        "5:cpu,cpuacct:/other\n4:hugetlb,memory:/slurm/job_7/step_0\n0::/\n",
        {
            "memory/memory.limit_in_bytes": UNLIMITED,
            "memory/other/memory.limit_in_bytes": 1000,
            "memory/slurm/job_7/memory.limit_in_bytes": 5000,
        },
    ),
    "systemd": ("0::/user.slice/a:b.scope\n", {"user.slice/a:b.scope/memory.max": 5000}),
    "container": ("0::/\n", {"memory.max": 5000}),
    "container, version 1": ("4:memory:/docker/1f\n", {"memory/memory.limit_in_bytes": 5000}),
}


@pytest.fixture(autouse=True)
def no_groups(tmp_path, monkeypatch):
    monkeypatch.delenv("FPT_MEMORY_GB", raising=False)
    monkeypatch.setattr(memory, "OWN_GROUPS", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "ALL_GROUPS", tmp_path)


@pytest.mark.parametrize(("memberships", "limits"), GROUPS.values(), ids=GROUPS)
def test_the_tightest_enclosing_group_sets_the_limit(tmp_path, memberships, limits):
    points = shapes.sample("sphere", 500).points
    (tmp_path / "cgroup").write_text(memberships)
    for name, limit in limits.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{limit}\n")
    assert memory.memory_limit() == 5000
    with pytest.raises(fpt.InputError, match="the limit here is 5e-06 GB"):
        fpt.Surface(points)


def test_windows_is_asked_for_its_memory(monkeypatch):
    def fill_status(status):
        length, *_ = struct.unpack("<2I7Q", status)
        struct.pack_into("<2I7Q", status, 0, length, 40, 16 * 2**30, *range(6))
        return length == ctypes.sizeof(status)

    system = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill_status))
    monkeypatch.setattr(ctypes, "windll", system, raising=False)
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))
    assert memory.memory_limit() == 16 * 2**30
