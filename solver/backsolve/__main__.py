import gc
import os
import sys

_INTERRUPTED = 130


def main() -> None:
    """Loads the command inside the `try`, as Ctrl-C may come while it is loading."""
    # Most of a short run goes on making objects that last to its end, and looking for cycles among them is wasted.
    gc.set_threshold(300_000)
    # Starting the threads of NumPy's BLAS can take as long as the rest of its import, and the matrices here are small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from backsolve import cli

        cli.main()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
