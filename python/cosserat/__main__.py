"""The `cosserat` command."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the command with the arguments of this process, and exits with its status."""
    # The command has its own answer to Ctrl-C.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["cosserat", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
