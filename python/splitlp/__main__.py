"""The `splitlp` program, which the native module holds."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's handler would hold Ctrl-C back until the program returns.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_program(["splitlp", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
