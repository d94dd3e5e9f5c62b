"""Check a sweep on a real Slurm against a local one: ``python scripts/check_slurm.py``.

One job is cancelled on the way, and the same command must then complete the study. Run it as root,
on a machine with Debian's slurmctld, slurmd, slurm-client and munge, and our extra ``slurm``.
"""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

from one_node_slurm import one_node_slurm, slurm, wait_for

_RUN = Path(__file__).resolve().parents[1] / "run.py"
_SWEEP = ("-m", "treatment=1,2", "algo=tga,ga", "scale=quick", "budget.evaluations=2000")
_ON_SLURM = "hydra/launcher=submitit_slurm"


def main() -> None:
    """Sweep locally, on Slurm with a cancelled job, and on Slurm again."""
    with tempfile.TemporaryDirectory(prefix="slurm-") as name:
        folder = Path(name)
        local, cluster = folder / "local", folder / "cluster"
        _require(_start(local).wait() == 0, "the local sweep ends with status 0")
        with one_node_slurm(folder):
            with _start(cluster, _ON_SLURM) as sweep:
                wait_for("two running jobs", lambda: len(_running_jobs()) == 2)
                slurm("scancel", _running_jobs()[0])
            _require(sweep.returncode == 1, "with a cancelled job, the sweep ends with status 1")
            kept, expected = _rows(cluster), _rows(local)
            _require(0 < len(kept) < len(expected), f"{len(kept)} of {len(expected)} rows are kept")
            _require(all(row in expected for row in kept), "each equals its local row")
            _require(_start(cluster, _ON_SLURM).wait() == 0, "the same command ends with status 0")
        _require(_rows(cluster) == expected, f"all {len(expected)} rows equal the local sweep's")


def _start(out: Path, *overrides: str) -> subprocess.Popen[bytes]:
    command = [sys.executable, str(_RUN), *_SWEEP, "report=false", f"out={out}", *overrides]
    return subprocess.Popen(command, cwd=out.parent)


def _running_jobs() -> list[str]:
    return slurm("squeue", "--noheader", "--states=RUNNING", "--format=%i")


def _rows(out: Path) -> list[dict[str, str]]:
    with (out / "runs.csv").open(encoding="utf-8") as file:
        return [row | {"seconds": ""} for row in csv.DictReader(file)]


def _require(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


if __name__ == "__main__":
    main()
