"""What differs between installs and operating systems."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simlab.support.terminal import command_line, quoted
from tests.running import SMALL, command, shard_files

ROOT = Path(__file__).parents[2]


@given(st.lists(st.text(" a=,()[]'\"$`\\!*;&é\n", max_size=6), max_size=4))
def test_a_printed_command_gives_sh_its_words(words):
    script = f"for word in {command_line(words)}; do printf '%s\\0' \"$word\"; done"
    printed = subprocess.run(["sh", "-c", script], capture_output=True, check=True).stdout.decode()
    assert printed.split("\0")[:-1] == words


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        ("results\\mine", "results\\mine"),
        ("P=range(1,5)", '"P=range(1,5)"'),
        ("R&D", '"R&D"'),
        ("my results\\", '"my results\\\\"'),
        ('say "no"', '"say \\"no\\""'),
    ],
)
def test_windows_gets_double_quotes(word, typed, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert quoted(word) == typed


def test_the_readme_s_commands_mean_the_same_to_cmd_exe():
    blocks = re.findall(
        r"^```(?:sh|console)\n(.*?)^```", (ROOT / "README.md").read_text("utf-8"), re.M | re.S
    )
    lines = "".join(blocks).splitlines()
    assert any(shlex.split(line)[:2] == ["simlab", "run"] for line in lines)
    assert [line for line in lines if re.search(r"['#\\$%]", line)] == []


@pytest.mark.slow
def test_a_cube_that_is_open_on_windows_is_to_be_closed(capsys, tmp_path, monkeypatch):
    command(capsys, "run", *SMALL, "--out", tmp_path)
    replace = os.replace

    def as_on_windows(source, target):
        if Path(target).name == "cube.nc":
            raise PermissionError(13, "Access is denied", str(source))
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", as_on_windows)
        message = command(capsys, "run", *SMALL, "replications=300", "--out", tmp_path, code=2)
    assert "cube.nc" in message and "close the cube" in message and "unfinished" not in message
    computed = shard_files(tmp_path)
    command(capsys, "run", *SMALL, "replications=300", "--out", tmp_path)
    assert shard_files(tmp_path) == computed


@pytest.mark.slow
def test_a_command_hides_no_module():
    script = "import sys; from simlab.__main__ import main; assert not main(); import dask.array"
    study = ROOT / "tests/released/recorded/studies/forecast"
    subprocess.run([sys.executable, "-c", script, "table", study], check=True, capture_output=True)
