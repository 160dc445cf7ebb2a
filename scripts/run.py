"""Runs a command in the project's own environment, `.venv`, which it makes and keeps up to date.

usage: python3 scripts/run.py [--dev] COMMAND [ARGUMENT ...]

`--dev` also installs the optional extras and the development tools.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
COMMANDS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")


def set_up(dev: bool) -> None:
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / "installed"
    if stamp.exists() and stamp.read_text() in (f"{digest} dev=True", f"{digest} dev={dev}"):
        return
    print(f"Installing scuc in {ENVIRONMENT} ...", file=sys.stderr)
    if not stamp.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    install = [str(COMMANDS / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
    if subprocess.run([*install, f"{ROOT}[dev]" if dev else str(ROOT)], stdout=sys.stderr, check=False).returncode:
        sys.exit("The installation failed; see pip's messages above.")
    stamp.write_text(f"{digest} dev={dev}")


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("scuc needs Python 3.11 or later.")
    dev = sys.argv[1:2] == ["--dev"]
    if not (command := sys.argv[1 + dev :]):
        sys.exit(__doc__)
    set_up(dev)
    path = os.pathsep.join([str(COMMANDS), os.environ.get("PATH", "")])
    try:
        return subprocess.run(
            [str(COMMANDS / command[0]), *command[1:]], env={**os.environ, "PATH": path}, check=False
        ).returncode
    except FileNotFoundError:
        sys.exit(f"{command[0]} is not installed in {ENVIRONMENT}; development tools need --dev.")
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
