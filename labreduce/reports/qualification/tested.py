"""What the tests covered, in words."""

from collections.abc import Iterable

from labreduce.formats.parameters import Parameters


def range_text(ends: Iterable[float], digits: int = 3) -> str:
    """Write a range to a few digits, or one value if its ends are alike.

    >>> range_text([4.4312, 12.0]), range_text([5.0, 5.0001])
    ('4.43 to 12', '5')
    """
    return " to ".join(
        dict.fromkeys(f"{end:.0f}" if abs(end) >= 10 ** (digits - 1) else f"{end:.{digits}g}" for end in ends)
    )


def tested_text(parameters: Parameters) -> str:
    doses = ", ".join(f"{dose:g}" for dose in parameters.doses[1:])
    if stress := parameters.tested.wall_stress_pa:
        return f"The tests were at {doses} ppm, and at wall stresses of {range_text(stress)} Pa over all the doses."
    return f"The coefficients are for {doses} ppm, at wall stresses that are not known."
