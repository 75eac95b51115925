"""Refuse, before any work, the scores and tests of distributions that some forecaster cannot serve."""

from collections.abc import Mapping, Sequence

from simlab.forecasting.distributions import check_size
from simlab.forecasting.evaluation.criteria import AccuracyCriterion
from simlab.forecasting.evaluation.series import check_served
from simlab.forecasting.forecasters.forecaster import Density, Forecaster, Targets
from simlab.forecasting.forecasters.running import first_forecast_of_noise, why_no_density
from simlab.support.errors import require


def check_distributions(
    forecasters: Mapping[str, Forecaster],
    targets: Targets,
    criteria: Sequence[AccuracyCriterion] = (),
    series: int = 1,
) -> None:
    """For forecasters that can run, on batches of so many `series`."""
    for label, forecaster in forecasters.items():
        reason = why_no_density(forecaster, targets)
        require(not reason, f"Method '{label}' has no distribution. {reason}")
        tried = first_forecast_of_noise(forecaster, targets) if forecaster.method.users_code else None
        if tried and tried.distribution:
            check_size(len(tried.distribution.parts), (targets.count, series))
            check_served(criteria, label, tried)


def idle_densities(
    forecasters: Mapping[str, Forecaster], targets: Targets, shared: Density | None
) -> list[str]:
    """Warnings of each `density` that shapes no distribution. One that is `shared` need serve only one."""
    tried = {
        label: first_forecast_of_noise(one, targets) for label, one in forecasters.items() if one.density
    }
    has_own = [label for label, forecast in tried.items() if forecast and forecast.distribution]
    is_shared_used = any(forecasters[label].density == shared for label in tried if label not in has_own)
    return [
        f"density={forecasters[label].density} has no effect on {label}, which returns its own distribution."
        for label in has_own
        if not (is_shared_used and forecasters[label].density == shared)
    ]
