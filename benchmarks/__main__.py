"""Run the benchmarks named on the command line, or all of them, one after another."""

import importlib
import logging
import sys
import warnings
from pathlib import Path

names = sorted(path.stem for path in Path(__file__).parent.glob("*.py") if not path.stem.startswith("_"))
if unknown := set(sys.argv[1:]) - set(names):
    sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {' '.join(names)}")
logging.disable(logging.WARNING)
warnings.simplefilter("ignore")
for name in sys.argv[1:] or names:
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"\n{name}: {module.__doc__}", flush=True)
    module.main()
