"""Bayesian blocks beside the latent model, on both bundled data sets. Run: python vignettes/blocks.py

Blocks describe every change of rate, up or down. The latent model asks whether some periods stand out from
one common background, and gives their risk and bounds with intervals.
"""

import matplotlib.pyplot as plt

import latentclusters as lc

days = lc.datasets.hemoptysis().day
weeks = lc.datasets.brucellosis()
analyses = {
    "Hemoptysis, by day": (
        lc.bayesian_blocks(days, window=(1, 365), ncp_prior="calibrate"),
        lc.TemporalModel(days, window=(1, 365)).detect(),
    ),
    "Brucellosis, by week": (
        lc.bayesian_blocks(weeks.week, weeks.cases, exposure=weeks.baseline, ncp_prior="calibrate"),
        lc.TemporalModel.from_counts(weeks.cases, weeks.week, weeks.baseline).detect(dispersion="auto"),
    ),
}

figure, panels = plt.subplots(2, 1, figsize=(9, 7), layout="constrained")
for panel, (name, (blocks, detection)) in zip(panels, analyses.items(), strict=True):
    print(f"== {name} ==\n\nBayesian blocks: {blocks.summary()}\n\nLatent model: {detection.summary()}\n")
    blocks.plot(panel)
    for j, cluster in enumerate(detection.clusters.itertuples()):
        label = None if j else "Latent cluster"
        panel.axvspan(cluster.start - 0.5, cluster.end + 0.5, color="gold", alpha=0.3, zorder=0, label=label)
    panel.set_title(
        f"{name}. Blocks: {len(blocks.blocks)}. Latent clusters: {detection.k} (p = {detection.p_value:.2g})."
    )
    panel.legend(frameon=False)
figure.savefig("blocks.png")

# Neither method finds anything in the hemoptysis admissions. In brucellosis both mark weeks 44 to 46, and
# blocks also set apart some quiet weeks. These counts vary more than Poisson counts: `detect` allows for
# that here and the blocks' penalty does not, so the shortest blocks may be noise.
