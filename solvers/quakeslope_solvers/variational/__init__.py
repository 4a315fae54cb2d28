"""The variational limit equilibrium of Zhu, Zhou and Liang: a log spiral, with the stresses along it."""
