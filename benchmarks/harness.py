"""Running the programs, and the rows of the table."""

import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("MLQMC_BUILD", ROOT / "build"))


@dataclass
class Row:
    what: str
    ours: str
    peer: str
    ratio: float
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least or 0) <= self.ratio <= (self.at_most or float("inf"))

    def __str__(self) -> str:
        target = f"≥ {self.at_least:g}" if self.at_least else f"≤ {self.at_most:g}" if self.at_most else ""
        ratio = f"{self.ratio:.0f}" if self.ratio >= 20 else f"{self.ratio:.2f}"
        return (
            f"| {self.what} | {self.ours} | {self.peer} | {ratio} | {target}{'' if self.met else ' MISSED'} |"
        )


@dataclass
class Run:
    lines: str
    seconds: float
    peak_bytes: int
    processor_seconds: float

    @property
    def json(self) -> Any:  # noqa: ANN401
        return json.loads(self.lines)


def execute(*command: object) -> Run:
    start = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        lines = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"failed: {' '.join(map(str, command))}")
    return Run(lines, time.perf_counter() - start, 1024 * usage.ru_maxrss, usage.ru_utime + usage.ru_stime)


def mlqmc(
    command: str, example: str, changes: dict[str, object], *options: object, threads: int = 1, ranks: int = 0
) -> Run:
    """Without `ranks` there is no launcher."""
    sets = [word for path, value in changes.items() for word in ("--set", f"{path}={json.dumps(value)}")]
    launcher = ["mpirun", "--allow-run-as-root", "-n", ranks] if ranks else []
    program = [*launcher, BUILD / "bin/mlqmc", command, ROOT / "examples" / f"{example}.json"]
    with tempfile.TemporaryDirectory() as folder:
        return execute(
            *program, "--json", "--quiet", "--threads", threads, "--output", folder, *sets, *options
        )


def duration(seconds: float) -> str:
    if seconds >= 100:
        return f"{seconds:.0f} s"
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{scale * seconds:.3g} {unit}"


def speedup(what: str, ours: float, peer: float, peer_name: str, at_least: float | None) -> Row:
    return Row(what, duration(ours), f"{duration(peer)}, {peer_name}", peer / ours, at_least)
