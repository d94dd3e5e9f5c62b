"""Run a study: ``python run.py ARGS`` is ``jsrp run ARGS``."""

import sys
from pathlib import Path

if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    if not (here / "experiments" / "sweep").is_dir():
        # A copy of this file must not let the packages beside it hide the installed ones.
        sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != here]

    from experiments.cli import main

    sys.exit(main(["run", *sys.argv[1:]]))
