"""Start the dashboard. It takes the options of ``frugal serve``."""

if __name__ == "__main__":
    import sys

    from frugal.cli import main

    main(["serve", *sys.argv[1:]])
