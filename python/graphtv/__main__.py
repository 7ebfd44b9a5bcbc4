"""The command line, as `graphtv` or `python -m graphtv`: hands over to the packaged binary."""

import os
import subprocess
import sys

from ._process import packaged_binary


def main() -> None:
    """Run the binary with this process's arguments and exit as it does."""
    binary = packaged_binary()
    if not binary.is_file():
        sys.exit(f"graphtv: {binary} is missing; install the package with pip")
    command = [str(binary), *sys.argv[1:]]
    if os.name == "nt":  # exec on Windows returns to the shell before the program ends
        sys.exit(subprocess.call(command))
    os.execv(binary, command)


if __name__ == "__main__":
    main()
