"""FORC-PCA: a suite of specimens as mixtures of a few end members.

After Lascu et al. (2015) and Harrison et al. (2018).
"""
