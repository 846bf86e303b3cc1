"""The environment for NumPy and Numba. They read it on import, so every entry point calls this first."""

import os
from importlib.util import find_spec
from pathlib import Path

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def configure_numerics(data_dir: Path | None = None) -> None:
    """One BLAS thread, and a place for compiled code when it cannot be kept beside the source."""
    for name in _THREAD_VARIABLES:
        os.environ.setdefault(name, "1")
    if "NUMBA_CACHE_DIR" not in os.environ and not _library_is_writable():
        from tasks.settings import load_settings  # slow to import, and seldom needed here

        os.environ["NUMBA_CACHE_DIR"] = str(load_settings(data_dir).data_dir / "numba")


def _library_is_writable() -> bool:
    spec = find_spec("storydrift")
    return spec is not None and all(os.access(folder, os.W_OK) for folder in spec.submodule_search_locations or ())
