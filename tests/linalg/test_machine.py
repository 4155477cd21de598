import sys

import pytest
from threadpoolctl import threadpool_limits

from ipsolve.runtime import blas, machine
from ipsolve.runtime.threads import default_threads, together

JOB = "sys/fs/cgroup/slurm/job_7"
IN_A_JOB = {"proc/self/cgroup": "0::/slurm/job_7/step_0\n"}
IN_A_UNIT = {"proc/self/cgroup": "5:memory:/system.slice/web\n3:cpu,cpuacct:/system.slice/web\n"}
OLD_CPU, OLD_MEMORY = (f"sys/fs/cgroup/{kind}/system.slice/web" for kind in ("cpu", "memory"))


def tree(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


def test_the_default_threads_follow_the_environment(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1,4")
    assert default_threads() == 1


def test_the_default_threads_follow_the_caller_and_not_another_solve():
    usual = default_threads()
    with threadpool_limits(1):
        assert default_threads() == 1
    with blas.on_one_thread():
        assert default_threads() == usual


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"sys/fs/cgroup/cpu.max": "250000 100000\n"}, 2),
        ({"sys/fs/cgroup/cpu.max": "50000 100000\n"}, 1),
        ({"sys/fs/cgroup/cpu.max": "max 100000\n"}, None),
        (IN_A_JOB | {f"{JOB}/cpu.max": "400000 100000", f"{JOB}/step_0/cpu.max": "max 100000"}, 4),
        (IN_A_JOB | {f"{JOB}/cpu.max": "400000 100000", f"{JOB}/step_0/cpu.max": "9 3"}, 3),
        (IN_A_JOB | {f"{JOB}0/cpu.max": "400000 100000"}, None),
        (
            IN_A_UNIT | {f"{OLD_CPU}/cpu.cfs_quota_us": "30", f"{OLD_CPU}/cpu.cfs_period_us": "10"},
            3,
        ),
        (
            IN_A_UNIT | {f"{OLD_CPU}/cpu.cfs_quota_us": "-1", f"{OLD_CPU}/cpu.cfs_period_us": "1"},
            None,
        ),
    ],
)
def test_the_quota_of_our_group_or_one_above_it(tmp_path, files, cores):
    assert machine._cpu_quota(tree(tmp_path, files)) == cores


@pytest.mark.parametrize(
    "files",
    [
        IN_A_JOB | {f"{JOB}/memory.max": "900", f"{JOB}/memory.stat": "file 500\nanon 200\n"},
        IN_A_JOB | {f"{JOB}/memory.max": "max", f"{JOB}/step_0/memory.max": "700"},
        IN_A_UNIT | {f"{OLD_MEMORY}/memory.limit_in_bytes": "700"},
        IN_A_JOB
        | {
            f"{JOB}/memory.max": "1000",
            f"{JOB}/memory.stat": "anon 100\nfile 800\nshmem_thp 50\nshmem 200\n",
        },
        IN_A_UNIT
        | {
            f"{OLD_MEMORY}/memory.limit_in_bytes": "1000",
            f"{OLD_MEMORY}/memory.stat": "rss 1\nshmem 2\ntotal_rss 100\ntotal_shmem 200\n",
        },
    ],
)
def test_the_memory_left_to_our_group(tmp_path, monkeypatch, files):
    monkeypatch.setattr(machine, "ROOT", tree(tmp_path, files))
    assert machine.available_memory() == 700


@pytest.mark.parametrize(
    ("program", "frozen", "is_python"),
    [
        ("/usr/bin/python3.13t", False, True),
        ("/usr/bin/uwsgi", False, False),
        ("/opt/planner/python", True, False),
        ("", False, False),
        (None, False, False),
    ],
)
def test_only_an_interpreter_is_started(monkeypatch, program, frozen, is_python):
    monkeypatch.setattr(sys, "executable", program)
    monkeypatch.setattr(sys, "frozen", frozen, raising=False)
    assert machine.python() == (program if is_python else None)


def test_jobs_side_by_side_keep_their_order_and_their_errors():
    assert together([lambda k=k: k for k in range(5)]) == [0, 1, 2, 3, 4]
    with pytest.raises(ZeroDivisionError):
        together([lambda: 1, lambda: 1 / 0])
