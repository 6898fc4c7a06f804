import pytest

from tests.hardware.ionq_server import KEY, Server


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """Every test here finds IonQ on the loopback interface, and keeps its records to itself."""
    started = Server()
    for name in ("CIRQ_IONQ_REMOTE_HOST", "CIRQ_IONQ_API_KEY", "PENNYLANE_IONQ_API_KEY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("IONQ_REMOTE_HOST", started.url)
    monkeypatch.setenv("IONQ_API_KEY", KEY)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("PHASELIB_JOBS", str(tmp_path / "jobs"))
    yield started
    started.close()
