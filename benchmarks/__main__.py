"""Redraws the papers' experiments, or times jscc beside its peers."""

import argparse
import importlib
import os
import pkgutil
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suite", choices=["papers", "speed"])
    parser.add_argument("parts", nargs="*", help="modules of the suite to run (default: all)")
    parser.add_argument("--images", type=Path, help="a folder that holds grey/ and colour/")
    parser.add_argument("--out", type=Path, default=Path("results"), help="where plots go")
    parser.add_argument("--trials", type=int, default=100, help="transmissions for each figure")
    options = parser.parse_intermixed_args()

    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # peers get one core too; NumPy is not yet imported
    from benchmarks.bench import Bench

    suite = importlib.import_module(f"benchmarks.{options.suite}")
    known = [module.name for module in pkgutil.iter_modules(suite.__path__)]
    if unknown := set(options.parts) - set(known):
        parser.error(f"no part called {unknown.pop()}; choose from {', '.join(known)}")
    if options.images and not (options.images / "grey").is_dir():
        parser.error(f"there is no folder {options.images / 'grey'}")
    bench = Bench(options.images, options.out, options.trials)
    bench.introduce()
    for part in options.parts or known:
        importlib.import_module(f"{suite.__name__}.{part}").run(bench)


if __name__ == "__main__":
    main()
