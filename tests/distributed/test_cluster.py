"""Dask, with real worker processes on the loopback interface."""

import os
import signal
import socket
import sys
import threading
import time

import numpy as np
import pytest
from command import DIET, EXAMPLES, finish, ipsolve_fixture, posix_only, spawn  # noqa: F401
from oracle import awkward_model, sparse_model

from ipsolve import InputError, __version__, explore, read, solve
from ipsolve.formats.writing import write
from ipsolve.generators import wide

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    from ipsolve.cli.cluster import connected

    with connected(None, workers=2) as client:
        yield client


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.setattr(wide, "BLOCK_WORK", 40_000)
    write(wide.WideProblem(30, 150_000, 0.03, seed=0).model(), tmp_path / "wide.ipb")
    return tmp_path / "wide.ipb"


@pytest.mark.parametrize("options", [{}, {"least_norm": True}])
def test_the_answer_is_the_local_one_and_the_client_never_holds_the_matrix(client, stored, options):
    model = read(stored)
    remote, local = solve(model, client=client, **options), solve(read(stored), **options)
    assert remote.status == local.status == "optimal"
    assert np.array_equal(remote.x, local.x)
    assert np.array_equal(remote.reduced_costs, local.reduced_costs)
    assert "A" not in vars(model)


def test_the_published_iteration_runs_on_the_workers_blocks(client, stored):
    model, options = read(stored), {"as_published": True, "max_iterations": 3}
    remote = solve(model, "newton-projection", client=client, **options)
    assert remote.x == pytest.approx(solve(read(stored), "newton-projection", **options).x)
    assert remote.iterations == 3
    assert "A" not in vars(model)


@pytest.mark.parametrize("seed", range(10))
def test_models_in_memory_with_any_status(client, seed):
    model, status, objective = awkward_model(seed)
    result = solve(model, client=client)
    assert (result.status, result.objective) == (status, pytest.approx(objective, abs=1e-6))


@posix_only
def test_a_killed_worker_costs_time_and_not_the_answer(client, stored):
    victims = [next(iter(client.run(os.getpid).values()))]

    def kill(line):
        if line.round == 2 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    result = solve(read(stored), client=client, callback=kill)
    assert not victims
    assert result.status == "optimal"
    assert np.array_equal(result.x, solve(read(stored)).x)
    client.wait_for_workers(2)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot delete a mapped file")
def test_a_path_that_the_workers_cannot_see(client, stored):
    model = read(stored)
    stored.unlink()
    with pytest.raises(InputError, match=r"wide\.ipb: on a worker, cannot be opened"):
        solve(model, client=client)


def test_the_command_uses_a_scheduler(client, stored, ipsolve):
    remote = ipsolve(stored, "--json", "--scheduler", client.scheduler.address).json
    assert remote["objective"] == pytest.approx(ipsolve(stored, "--json").json["objective"])
    assert ipsolve(stored, "--scheduler", client.scheduler.address, "-m", "affine").code == 2


def test_a_batch_has_the_same_rows_and_resumes(client, ipsolve, tmp_path):
    (tmp_path / "broken.mps").write_text("NAME\nROWS\n Q what\n")
    arguments = "batch", EXAMPLES, "broken.mps", "--json", "-m", "combined"
    remotely = *arguments, "--scheduler", client.scheduler.address, "-o", "runs.jsonl"

    def rows(outcome):
        return [(run["file"], run["status"], run["objective"]) for run in outcome.json["runs"]]

    assert rows(ipsolve(*remotely)) == rows(ipsolve(*arguments))
    assert "Resuming" in ipsolve(*remotely).err


@posix_only
def test_a_study_loses_no_result_with_its_only_worker():
    """On a cluster of its own, since Dask may give up a worker that dies twice."""
    from ipsolve.cli.cluster import connected

    def kill(done, total, row):
        if done > 0.6 * total and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    model = sparse_model(0)
    with connected(None, workers=1) as client:
        victims = list(client.run(os.getpid).values())
        remote = explore(model, slack=0.1, client=client, progress=kill).rows
    local = explore(model, slack=0.1).rows
    assert not victims
    for side in "least", "most":
        assert [row[side] for row in remote] == pytest.approx([row[side] for row in local])


def test_a_killed_study_leaves_nothing_on_the_cluster(client, tmp_path):
    def plugins():
        names = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.worker_plugins))
        return [name for name in names if name.startswith("ipsolve")]

    write(sparse_model(0, 600, 1000), tmp_path / "m.mps")
    process = spawn("explore", tmp_path / "m.mps", "--scheduler", client.scheduler.address)
    while not plugins():
        assert process.poll() is None
        time.sleep(0.01)
    process.kill()
    finish(process)
    assert any(time.sleep(0.05) or not plugins() for _ in range(600))


def test_a_method_from_a_file_that_the_workers_do_not_have(client, ipsolve, tmp_path):
    """The file removes itself as the command loads it."""
    text = (EXAMPLES / "path_following.py").read_text(encoding="utf-8")
    text += "\nimport pathlib\npathlib.Path(__file__).unlink(missing_ok=True)\n"
    (tmp_path / "mine.py").write_text(text, encoding="utf-8")
    arguments = "-m", "mine.py:path_following", "--set", "sigma=0.1,0.5", "--json"
    remotely = "--scheduler", client.scheduler.address
    runs = ipsolve("batch", EXAMPLES / "transport.lp", *arguments, *remotely).json["runs"]
    assert not (tmp_path / "mine.py").exists()
    assert [run["objective"] for run in runs] == pytest.approx([460, 460])
    assert runs[0]["iterations"] < runs[1]["iterations"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_batch_file_that_the_workers_cannot_see(client):
    from ipsolve.cli.commands.batch.jobs import Job
    from ipsolve.cli.commands.batch.remote import run_remotely

    ours_alone = f"/proc/self/task/{os.getpid()}"
    with pytest.raises(InputError, match="cannot see this file"):
        list(run_remotely([Job(ours_alone, "auto", 10, {})], client))


@pytest.mark.parametrize(("scheme", "listens"), [("tcp", False), ("tcp", True), ("tls", True)])
def test_an_unreachable_scheduler(ipsolve, monkeypatch, scheme, listens):
    monkeypatch.setattr("ipsolve.distributed.connection.CONNECT_SECONDS", 0.3)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        outcome = ipsolve(DIET, "--scheduler", f"{scheme}://127.0.0.1:{port.getsockname()[1]}")
    assert outcome.code == 2
    assert "cannot reach a Dask scheduler" in outcome.err


@pytest.mark.parametrize("address", ["", "bogus://127.0.0.1:1", "127.0.0.1", "127.0.0.1:port"])
def test_a_malformed_address(ipsolve, address):
    outcome = ipsolve(DIET, "--scheduler", address)
    assert (outcome.code, "cannot reach a Dask scheduler" in outcome.err) == (2, True)


def test_a_worker_is_not_taken_for_the_scheduler(client, ipsolve):
    outcome = ipsolve(DIET, "--scheduler", next(iter(client.nthreads())))
    assert (outcome.code, "another part of the cluster" in outcome.err) == (2, True)


def test_local_workers_start_and_stop_quietly(stored):
    outcome = finish(spawn(stored, "--workers", 1, "-q", "--json"))
    assert (outcome.code, outcome.json["status"], outcome.err) == (0, "optimal", "")


@posix_only
def test_a_signal_to_the_process_group_spares_the_workers(client):
    workers = client.run(os.getpid)
    for process in workers.values():
        os.kill(process, signal.SIGINT)
        os.kill(process, signal.SIGTERM)
    assert client.run(os.getpid) == workers


def test_a_worker_with_another_version(client, stored):
    client.run(exec, "import ipsolve; ipsolve.__version__ += '+other'", {})
    try:
        with pytest.raises(InputError, match=r"the worker at .* has ipsolve .*\+other"):
            solve(read(stored), client=client)
    finally:
        client.run(exec, f"import ipsolve; ipsolve.__version__ = {__version__!r}", {})


def test_a_batch_ends_when_no_worker_is_left(monkeypatch):
    from ipsolve.cli.cluster import connected
    from ipsolve.cli.commands.batch.jobs import Job
    from ipsolve.cli.commands.batch.remote import run_remotely

    with connected(None, workers=1) as client:
        client.retire_workers(list(client.nthreads()))
        monkeypatch.setattr("ipsolve.distributed.workers.WORKER_WAIT_SECONDS", 0)
        with pytest.raises(InputError, match="no workers"):
            list(run_remotely([Job(str(DIET), "auto", 10, {})], client))


def small_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        dashboard_address=None,
    )


BUSY, RELEASE = threading.Event(), threading.Event()


def test_the_time_limit_holds_on_a_busy_cluster(stored):
    with small_cluster(1) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        blocker = client.submit(occupy)
        assert BUSY.wait(30)
        try:
            result = solve(read(stored), client=client, time_limit=0.5)
            assert result.status == "time_limit" and not blocker.done()
        finally:
            RELEASE.set()


def occupy():
    BUSY.set()
    RELEASE.wait(20)


def test_an_adaptive_cluster_is_asked_for_a_worker(stored):
    with small_cluster(0) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=30)
        assert solve(read(stored), client=client, time_limit=20).status == "optimal"
