"""Run the examples of Markdown pages, each page in an empty folder, with this interpreter's simlab.

`sh` and `python` blocks run in order, and a page's Python blocks share their names. A block whose first
line is a comment with just a file's name, such as `# study.yaml`, is saved under that name instead.
So is one that follows a line such as `<!-- figures.csv -->`, for a file that can hold no comment.
Commands that need a download, a cluster or the checkout stand in `console` or `py` blocks, which do not run.
"""

import contextlib
import io
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

_BLOCK = re.compile(r"^(?:<!-- ([\w-]+\.csv) -->\n)?```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_FILE_NAME = re.compile(r"# ([\w/-]+\.(?:py|yaml))\n")


def run_page(page: Path) -> int:
    """The number of blocks run."""
    names, count = {"__name__": "__main__"}, 0
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for file, language, code in _BLOCK.findall(page.read_text(encoding="utf-8")):
            if named := _FILE_NAME.match(code):
                file = named[1]
            if file:
                Path(file).parent.mkdir(parents=True, exist_ok=True)
                Path(file).write_text(code, encoding="utf-8")
            elif language == "sh":
                subprocess.run(
                    ["bash", "-euo", "pipefail", "-c", code], check=True, stdout=subprocess.DEVNULL
                )
                count += 1
            elif language == "python":
                with contextlib.redirect_stdout(io.StringIO()):
                    exec(compile(code, f"an example in {page.name}", "exec"), names)
                count += 1
    return count


if __name__ == "__main__":
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    os.environ["MPLBACKEND"] = "agg"
    pages = [Path(name).resolve() for name in sys.argv[1:]]
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh_interpreters:
        for page in pages:
            print(
                f"{page.name}: {fresh_interpreters.submit(run_page, page).result()} examples ran", flush=True
            )
