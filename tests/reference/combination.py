"""Clark and McCracken's section 3.1 as printed, with s = 1: d is λ_B and rho is λ_R."""


def gain(d, q, rho, alpha):
    """Corollary 3.1, over tr(BV)."""
    variance = (1 - alpha) ** 2 * (1 - 1 / rho)
    if rho <= 1 - d:
        return variance + q * (1 - alpha**2) * d**2
    bracket = (1 - d) * (alpha * (1 - rho) - (1 + rho)) + 2 * rho
    return variance + q * (1 - alpha) * (1 - rho) * (1 - d) * bracket / rho**2


def best_share(d, q, alpha):
    """Equation 5."""
    if 2 * d * (1 - d) * q <= 1 - alpha:
        return 1
    interior = 2 * (1 - alpha) * (1 - d) ** 2 / (2 * (1 - d) * (1 - alpha * (1 - d)) - (1 - alpha) / q)
    return max(interior, 1 - d)


def best_alpha(d, q, rho):
    """Equation 6, and the maximum of part (b) of the corollary for a window that starts after the break."""
    if rho == 1:
        return 1
    if rho < 1 - d:
        return (1 - rho) / (1 - rho + q * d**2 * rho)
    return max((rho + q * (1 - d) * (1 - d - rho)) / (rho + q * (1 - d) ** 2 * (1 - rho)), 0)


def forecast(past, m, q, window=None, alpha=None):
    t, d = past.t, m / past.t
    if window is None:
        share = 1 - d if alpha is None else best_share(d, q, alpha)
        window = max(int(share * t + 0.5), 20)
    window = min(window, t)
    if alpha is None:
        alpha = best_alpha(d, q, window / t)
    return alpha * past.window(t) + (1 - alpha) * past.window(window)
