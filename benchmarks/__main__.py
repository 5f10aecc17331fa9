"""python dev.py bench [NAME...] runs the named benchmarks, or all of them."""

import importlib
import os
import pkgutil
import platform
import sys

import benchmarks

if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    names = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name[0] != "_"]
    if unknown := set(sys.argv[1:]) - set(names):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(names)}.")
    print(
        f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    )
    for name in sys.argv[1:] or names:
        print(f"\n{name}", flush=True)
        importlib.import_module(f"benchmarks.{name}").main()
