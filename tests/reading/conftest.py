import textwrap

import pytest


@pytest.fixture
def write(tmp_path):
    """Write a file from text, a list of lines or bytes, and return its path."""

    def written(content, name="prices.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        elif isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n")
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return written
