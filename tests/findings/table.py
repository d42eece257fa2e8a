"""The lists of docs/reference/findings.md. `python -m tests.findings.table` rewrites them."""

from pathlib import Path

from labreduce.findings import SUBJECTS, section
from labreduce.findings.kind import Effect, Kind

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "findings.md"
MARK = "<!-- Made from labreduce/findings by `python -m tests.findings.table` -->\n"


def kinds_of(*subjects):
    return [kind for subject in subjects for kind in vars(subject).values() if isinstance(kind, Kind)]


def listing(title, lines):
    return f"\n## {title[0].upper()}{title[1:]}\n\n" + "".join(f"- {line}\n" for line in lines)


def by_heading(kinds):
    """A result explains each of these where it shows them."""
    return [f"{kind.heading} (`{kind.code}`)" for kind in kinds]


def page():
    """List the kinds by their effect on a verdict, the gravest first. A section's flags have none."""
    kinds, parts = kinds_of(*(subject for subject in SUBJECTS if subject is not section)), []
    for effect in reversed(Effect):
        own = [kind for kind in kinds if kind.effect is effect]
        if effect is Effect.NONE:
            parts.append(listing("No effect beyond what the figures already allow for", by_heading(own)))
        else:
            parts.append(
                listing(effect.value, [f"**{each.heading}** (`{each.code}`): {each.meaning}." for each in own])
            )
    parts.append(listing("Flags on a pumped section", by_heading(kinds_of(section))))
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
