"""The Python that each peer runs in. Those whose pins clash with ours get an environment under `.peers/`."""

import os
import subprocess
import sys
import venv
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
_REQUIREMENTS = {
    "dynamax": ["dynamax==1.0.3", "jax==0.10.2"],
    "particles": ["particles==0.4"],
}


def python_for(package: str) -> Path:
    """Builds the package's environment on first use. Other peers are among the development requirements."""
    if package not in _REQUIREMENTS:
        return Path(sys.executable)
    folder, wanted = CHECKOUT / ".peers" / package, "\n".join(_REQUIREMENTS[package])
    python, stamp = folder / ("Scripts" if os.name == "nt" else "bin") / "python", folder / "installed.txt"
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"Installing {package} in {folder}", file=sys.stderr)
        venv.create(folder, clear=True, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *_REQUIREMENTS[package]], check=True)
        stamp.write_text(wanted)
    return python
