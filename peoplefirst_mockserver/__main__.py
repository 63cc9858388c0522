"""The `mockserver` command."""

import sys

from peoplefirst_mockserver.name_clash import describe_clash, is_kit_importable


def main() -> None:
    try:
        if not is_kit_importable():
            print(f"Error: {describe_clash()}", file=sys.stderr)
            sys.exit(2)
        if clash := describe_clash():
            print(f"Warning: {clash}", file=sys.stderr)
        from mockserver import cli

        cli.main(prog_name="mockserver")
    except KeyboardInterrupt:  # Before click is there to handle it.
        sys.exit(130)


if __name__ == "__main__":
    main()
