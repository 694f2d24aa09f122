"""A background that is learned from the counts themselves: trend, season, weekday, and random effects.

The log rate of a cell is a regression on the calendar, plus the place's own level, plus a stationary AR(1)
process, plus independent noise. On square-rooted counts that model is close to Gaussian, so a Kalman filter
gives its likelihood, and the evidence for a raised window, in time that is linear in the cells.
"""
