import pytest
from compressor.frames import prose

from nextbit.cli.nxb import main


@pytest.fixture(autouse=True)
def text(tmp_path, monkeypatch):
    """Work in an empty folder that holds the file "text"."""
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "text"
    path.write_bytes(prose(3000))
    return path


@pytest.fixture
def nxb(capfdbinary):
    """Run nxb in this process. Gives its status, its output and its messages."""

    def run(*arguments):
        status = main(list(arguments))
        output, messages = capfdbinary.readouterr()
        return status, output, messages.decode()

    return run
