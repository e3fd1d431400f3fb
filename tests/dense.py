"""The methods written out plainly, with dense matrices and the paper's own bases."""

import numpy as np

POWERS = [(i - j, j) for i in range(4) for j in range(i + 1)]
NAMES = ["fit", "fx", "fy", "fxx", "fxy", "fyy", "fxxx", "fxxy", "fxyy", "fyyy"]
KERNELS = {
    "uniform": lambda u: 1 + 0 * u,
    "triangular": lambda u: 1 - u,
    "epanechnikov": lambda u: 1 - u**2,
    "quartic": lambda u: (1 - u**2) ** 2,
    "triweight": lambda u: (1 - u**2) ** 3,
    "tricube": lambda u: (1 - u**3) ** 3,
    "raised-cosine": lambda u: (1 + np.cos(np.pi * u)) / 2,
    "cosine": lambda u: np.cos(np.pi * u / 2),
    "gaussian": lambda u: np.exp(-0.5 * (u / 0.4) ** 2),
    "exponential": lambda u: np.exp(-3 * u),
    "inverse-distance": lambda u: 1 / (1 + u),
    "cauchy": lambda u: 1 / (1 + u**2),
    "parzen": lambda u: np.where(u < 0.5, 1 - 6 * u**2 + 6 * u**3, 2 * (1 - u) ** 3),
    "mclain": lambda u: 1 / (0.1 + u) ** 2,
    "franke-nielson": lambda u: (1 - u) / (0.1 + u),
}
BLENDS = {"qshep": (2, 19), "cshep": (3, 30), "tshep": (3, 32)}


class Dense:
    def __init__(self, x, y, nn, method="loess", kernel="tricube", weights=1.0, scale=1.0):
        self.x, self.y, self.nn, self.method, self.scale = x, y, nn, method, scale
        self.kernel, self.weights = KERNELS[kernel], weights * np.ones(len(x))
        self.powers = POWERS[: 6 if method in ("loess", "qshep") else 10]
        self.models = [self.model(a, b) for a, b in zip(x, y, strict=True)]

    def distances(self, a, b):
        return np.hypot(self.x - a, self.scale * (self.y - b))

    def basis(self, a, b, order=(0, 0)):
        def factor(t, nodes, power, n):
            if self.method == "tshep":
                rate = power * np.pi / np.ptp(nodes)
                return rate**n * np.cos(rate * (t - nodes.min()) + n * np.pi / 2)
            return np.polynomial.Polynomial.basis(power).deriv(n)(t - nodes.mean())

        terms = [
            factor(a, self.x, i, order[0]) * factor(b, self.y, j, order[1]) for i, j in self.powers
        ]
        return np.array(terms).T

    def model(self, a, b):
        """The matrix from f to the coefficients of the fit centred on (a, b)."""
        d = self.distances(a, b)
        u = d / np.sort(d)[self.nn - 1]
        root = np.sqrt(
            np.where(u <= 1 + 1e-9, abs(self.kernel(np.minimum(u, 1))), 0) * self.weights
        )
        if not hasattr(self, "design"):
            self.design = self.basis(self.x, self.y)
        return np.linalg.pinv(self.design * root[:, None]) * root

    def rows(self, xs, ys, name):
        order = POWERS[NAMES.index(name)]
        if self.method == "loess":
            return np.array(
                [self.basis(a, b, order) @ self.model(a, b) for a, b in zip(xs, ys, strict=True)]
            )
        power, nw = BLENDS[self.method]
        reach = np.array(
            [np.sort(self.distances(a, b))[nw + 1] for a, b in zip(self.x, self.y, strict=True)]
        )
        rows = []
        for a, b in zip(xs, ys, strict=True):
            w = np.maximum(1 / self.distances(a, b) - 1 / reach, 0) ** power
            rows.append(self.basis(a, b, order) @ np.tensordot(w / w.sum(), self.models, 1))
        return np.array(rows)

    def statistics(self, f):
        hat = np.einsum("ip,ipn->in", self.design, self.models)
        rss, root = self.weights @ (f - hat @ f) ** 2, np.sqrt(self.weights)
        hat = root[:, None] * hat / root
        n, rest = len(f), np.eye(len(f)) - hat
        df1, df2 = np.trace(hat), np.trace(hat.T @ hat)
        delta1, delta2 = np.trace(rest.T @ rest), np.trace(np.linalg.matrix_power(rest.T @ rest, 2))
        return {
            **{"n": n, "rss": rss, "df1": df1, "df2": df2, "df3": 2 * df1 - df2},
            **{"delta1": delta1, "delta2": delta2, "lookup_df": delta1**2 / delta2},
            "rse": np.sqrt(rss / delta1),
            "gcv": rss / (n - df1) ** 2,
            "aicc": np.log(rss / n) + 1 + 2 * (df1 + 1) / (n - df1 - 2),
            "aicc1": np.log(rss / n) + delta1 / delta2 * (n + df2) / (delta1**2 / delta2 - 2),
        }
