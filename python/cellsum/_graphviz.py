"""Showing DOT text in a notebook."""

import shutil
import subprocess

# A layout that takes longer is of a picture that nobody could read.
PATIENCE_SECONDS = 10


def svg(dot: str) -> str | None:
    """The picture, if Graphviz is installed. Without one, a notebook shows the `repr`."""
    if (program := shutil.which("dot")) is None:
        return None
    try:
        done = subprocess.run([program, "-Tsvg"], input=dot.encode(), capture_output=True, timeout=PATIENCE_SECONDS)
    except subprocess.TimeoutExpired:
        return None
    return None if done.returncode else done.stdout.decode()
