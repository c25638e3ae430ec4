"""Kernels: they leave nothing behind, and survive the loss of a port."""

import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.studies import template
from wqnb.batch import jupyter_kernel as kernels


def execute(tmp_path, source="print(station)"):
    text = template(tmp_path / "own.ipynb", source).read_text()
    with kernels.start_kernel(text, tmp_path) as kernel:
        notebook, problem = kernel.execute({"station": "A"}, 60)
    return problem or notebook.cells[-1].outputs[0].text


@pytest.fixture
def tcp(monkeypatch):
    """As on Windows, which has no other transport."""
    monkeypatch.setattr(kernels, "_LONGEST_SOCKET_FOLDER", 0)


@pytest.mark.skipif(os.name != "posix", reason="counts POSIX descriptors")
def test_notebooks_leave_no_descriptor_or_thread_behind(tmp_path, tcp):
    def held_after(source):
        execute(tmp_path, source)
        return psutil.Process().num_fds(), psutil.Process().num_threads()

    with ThreadPoolExecutor(1) as pool:  # a Dask worker runs them off its main thread
        first, *later = pool.map(held_after, ["print(1)", "print(2)", "1 / 0", "exit(); print(3)"])
    assert all(files <= first[0] and threads <= first[1] for files, threads in later)


def test_a_kernel_that_loses_its_port_is_started_again(tmp_path, tcp, monkeypatch):
    write, ports = kernels._Manager.write_connection_file, []

    with socket.socket() as thief:
        thief.bind(("127.0.0.1", 0))

        def choose_ports(manager, **options):
            if not ports:
                manager.cache_ports, manager.shell_port = False, thief.getsockname()[1]
            write(manager, **options)
            ports.append((manager.transport, manager.shell_port))

        monkeypatch.setattr(kernels._Manager, "write_connection_file", choose_ports)
        assert execute(tmp_path) == "A\n"
        assert ports[0] == ("tcp", thief.getsockname()[1]) != ports[-1]


def test_the_selector_loop_is_asked_for_before_the_kernel_starts(tmp_path, monkeypatch):
    calls = []

    async def refuse(*_, **__):
        calls.append("start")
        raise OSError("no interpreter")

    monkeypatch.setattr(kernels, "ensure_event_loop", lambda **options: calls.append(options))
    monkeypatch.setattr(kernels._Manager, "start_kernel", refuse)
    assert execute(tmp_path) == "OSError: no interpreter"
    assert calls[:2] == [{"prefer_selector_loop": True}, "start"]


def test_importing_the_batch_leaves_jsonschema_alone():
    code = (
        "import sys, wqnb.cli, wqnb.batch.run, wqnb.batch.worker; "
        "print(sys.modules.get('rfc3987_syntax', 'absent') is not None)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "True"
