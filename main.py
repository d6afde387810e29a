"""Entry point: the window, or a subcommand."""

import difflib
import signal
import sys
from pathlib import Path


def main() -> int:
    from cli.app import COMMANDS, NOTHING_DONE, run, tolerate_console_encoding
    from cli.options.paths import with_home
    from common.cores import collect_garbage_seldom

    tolerate_console_encoding()
    arguments = sys.argv[1:]
    if arguments and (arguments[0] in COMMANDS or arguments[0].startswith("-")):
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that half-written files are removed.
        collect_garbage_seldom()
        return run(arguments)

    arguments = list(map(with_home, arguments))
    for argument in arguments:
        if not Path(argument).exists():
            similar = difflib.get_close_matches(argument, COMMANDS, n=1)
            hint = f"Did you mean 'bindbend {similar[0]}'?" if similar else "See 'bindbend --help'."
            print(f"Error: {argument}: no such file, folder or command. {hint}", file=sys.stderr)
            return NOTHING_DONE

    from gui.app import open_window

    return open_window([Path(argument) for argument in arguments])


if __name__ == "__main__":
    sys.exit(main())
