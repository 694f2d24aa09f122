"""The classes of colour on a map of areas, for plots and for the style of every report."""

# Brewer's diverging red and blue (Harrower and Brewer 2003), which colour-blind readers can tell apart, and a grey.
COLOURS = "#4393c3", "#92c5de", "#d1e5f0", "#f7f7f7", "#fddbc7", "#f4a582", "#d6604d", "#b2182b", "#c4c4c4"
NOBODY = len(COLOURS) - 1  # the class of a place where no case is expected


def palette() -> str:
    """The page's style for each class of colour."""
    return "".join(f".c{i} {{ fill: {colour}; background: {colour}; }}\n" for i, colour in enumerate(COLOURS))
