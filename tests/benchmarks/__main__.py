"""`python -m tests.benchmarks [NAME ...]` runs some benchmarks, or all."""

import sys
from importlib import import_module

if __name__ == "__main__":
    for name in sys.argv[1:] or ("leapfrog", "control", "scaling", "start", "readout", "sweep"):
        import_module(f"{__package__}.{name}").main()
