import pytest
from threadpoolctl import threadpool_limits

from ipsolve.linalg import machine


def test_the_default_threads_follow_the_environment(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1,4")
    assert machine.default_threads() == 1


def test_the_default_threads_follow_the_caller_and_not_another_solve():
    usual = machine.default_threads()
    with threadpool_limits(1):
        assert machine.default_threads() == 1
    with machine.blas_threads(1):
        assert machine.default_threads() == usual


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "250000 100000\n"}, 2),
        ({"cpu.max": "50000 100000\n"}, 1),
        ({"cpu.max": "max 100000\n"}, None),
        ({"cpu/cpu.cfs_quota_us": "300000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, None),
    ],
)
def test_a_containers_quota(tmp_path, files, cores):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert machine._cpu_quota(tmp_path) == cores
