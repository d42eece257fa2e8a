"""The gaps between a rig and a pipeline. A new one is declared here, with an entry in ``GAPS``."""

from labreduce.evidence.gaps.by_point import BLANK, ROTOR, ROUGHNESS, SCALE, SCATTER
from labreduce.evidence.gaps.dose import DOSE
from labreduce.evidence.gaps.stress import STRESS

# In the order in which they are charged. Each is charged on what the earlier ones leave, so no point is charged twice.
# A gap that changes the rig's own ratio must stand before SCALE, since the slip is then worked out afresh.
GAPS = (SCATTER, BLANK, ROTOR, SCALE, ROUGHNESS, DOSE, STRESS)
BY_ANOTHER_RIG = {gap.name for gap in GAPS if not gap.same_rig_closes}
