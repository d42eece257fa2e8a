"""``python -m labreduce``, for machines where the script folder is not on the PATH."""

from labreduce.cli import main

if __name__ == "__main__":
    main(prog_name="labreduce")
