"""The comparisons of CAMCOS (2017): blocks against a threshold trigger, and against a hidden Markov model.

Triggers: `compare_triggers` at its defaults, with pooled tuning and with the paper's averaged settings.

Sequences: 100 sequences of 5,000 bases alternate between 50% and 70% of G and C, in runs of mean length 500.
Blocks are called GC-rich above 60%. The Viterbi path is found with the paper's switching probabilities,
and with the true ones.
"""

import numpy as np

import latentclusters as lc


def sequence_scores(seed):
    rng = np.random.default_rng(seed)
    rich = (rng.integers(2) + np.cumsum(rng.random(5000) < 1 / 500)) % 2
    x = rng.random(5000) < np.where(rich, 0.7, 0.5)
    found = lc.bayesian_blocks(None, x, fitness="binary")
    paths = {"truth": rich, "blocks": (found.blocks.share > 0.6).to_numpy()[found.labels]}
    for name, switch in (("the paper's", (0.15, 0.25)), ("the true", (1 / 500, 1 / 500))):
        path = lc.blocks.viterbi(x, switch=switch)
        paths[f"Viterbi with {name} parameters"] = path.blocks.state.to_numpy()[path.labels]
    return {
        name: (100 * np.mean(path == rich), 1 + np.count_nonzero(np.diff(path)))
        for name, path in paths.items()
    }


def measure():
    for tuning in ("pooled", "averaged"):
        for (trigger, aim), row in lc.blocks.compare_triggers(tuning=tuning).iterrows():
            what = f"{trigger} trigger, {tuning} tuning for {aim}"
            if aim == "accuracy":
                yield f"{what}: mean accuracy", row.accuracy, "", ""
            else:
                yield f"{what}: median reaction", row.median_reaction, "events", ""
            yield f"{what}: false alarms", 100 * row.false_alarms, "%", ""
    scores = [sequence_scores(seed) for seed in range(100)]
    for name in scores[0]:
        right, runs = np.mean([score[name] for score in scores], axis=0)
        if name != "truth":
            yield f"sequences, {name}: bases called rightly", right, "%", ""
        yield f"sequences, {name}: runs", runs, "", ""
