"""`python -m modeloffice`."""

from modeloffice.cli.main import main

if __name__ == "__main__":
    main()
