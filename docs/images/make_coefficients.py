"""Draw the README's figure. Run it from the repository's root."""

import matplotlib.pyplot as plt

import labreduce as lr

result = lr.reduce("sample_data/three_rigs")
plt.rcParams.update({"font.size": 9, "axes.titlesize": 10})
figure, axes = plt.subplots(1, 4, figsize=(12, 3.2), width_ratios=[1, 1, 1, 1.9], layout="constrained")
lr.plot.coefficients(result, ax=axes[:3])
lr.plot.friction(result, ax=axes[3], rig="rough section")
figure.savefig("docs/images/coefficients.png", dpi=110)
