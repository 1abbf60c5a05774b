"""`python -m skscore` is the `skscore` command."""

from skscore.cli import main

if __name__ == "__main__":
    main()
