"""Prints src/model/kernels/coefficients.h: the approximations inside the SIMD kernels.

Usage: python scripts/fit_polynomials.py | clang-format > src/model/kernels/coefficients.h
"""

from collections.abc import Callable, Sequence

from mpmath import mp, mpf

mp.dps = 60


def chebyshev(function: Callable[[mpf], mpf], low: mpf, high: mpf, degree: int) -> list[mpf]:
    """The coefficients of a near-minimax polynomial, lowest power first."""
    return list(reversed(mp.chebyfit(function, [low, high], degree + 1)))


def evaluate(coefficients: Sequence[mpf], x: mpf) -> mpf:
    return mp.fsum(c * x**power for power, c in enumerate(coefficients))


def scaled_tail(z: mpf) -> mpf:
    return mp.erfc(z / mp.sqrt(2)) * mp.exp(z * z / 2) / 2


def tail_fraction(degree: int) -> tuple[list[mpf], list[mpf]]:
    """P / Q for scaled_tail on [0, infinity), by reweighted linear least squares."""
    n = 160
    points = [4 * mp.tan(mp.pi * (i + mpf(1) / 2) / (2 * n)) ** 2 for i in range(n)]
    values = [scaled_tail(z) for z in points]
    above: list[mpf] = []
    below = [mp.binomial(degree + 1, k) / 3**k for k in range(degree + 2)]
    for _ in range(6):
        rows, wanted = [], []
        for z, value in zip(points, values, strict=True):
            weight = 1 / evaluate(below, z)
            rows.append(
                [weight * z**k / value for k in range(degree + 1)]
                + [-weight * z**k for k in range(1, degree + 2)]
            )
            wanted.append(weight)
        solution = list(mp.qr_solve(mp.matrix(rows), mp.matrix(wanted))[0])
        above, below = solution[: degree + 1], [mpf(1), *solution[degree + 1 :]]
    return above, below


def declare(name: str, coefficients: Sequence[mpf]) -> str:
    return f"static const double {name}[] = {{{', '.join(repr(float(c)) for c in coefficients)}}};"


def main() -> None:
    half = mp.log(2) / 2
    widest = ((mp.sqrt(2) - 1) / (mp.sqrt(2) + 1)) ** 2
    above, below = tail_fraction(8)
    print("/* Written by scripts/fit_polynomials.py. The lowest power comes first. */")
    print("#ifndef HEM_MODEL_KERNELS_COEFFICIENTS_H\n#define HEM_MODEL_KERNELS_COEFFICIENTS_H")
    print("\n/* e^r, for |r| <= log(2) / 2 */")
    print(declare("exp_series", chebyshev(mp.exp, -half, half, 10)))
    print("\n/* log(m) / s as a series in s^2, with s = (m - 1) / (m + 1) and 1/2 <= m^2 <= 2 */")
    series = chebyshev(lambda w: 2 * mp.atanh(mp.sqrt(w)) / mp.sqrt(w), mpf(0), widest, 7)
    print(declare("log_series", series))
    print("\n/* P(Z > z) exp(z^2 / 2) for a standard normal Z and z >= 0, as a fraction */")
    print(declare("tail_numerator", above))
    print(declare("tail_denominator", below))
    print("\n#endif")


if __name__ == "__main__":
    main()
