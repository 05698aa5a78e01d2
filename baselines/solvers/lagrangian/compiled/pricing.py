"""Move each multiplier by its row's excess, and turn it into charges on requests and earnings of servers."""

from sfcenv.baselines.common.arrays import Floats
from sfcenv.baselines.solvers.lagrangian.compiled.layout import NO_FEATURE, Point, Relaxation, Step
from sfcenv.baselines.solvers.lagrangian.compiled.vectors import add, copy, fill
from sfcenv.engine.compiling import compiled
from sfcenv.engine.lanes import add_in_any_order

_SELDOM = 1e-4
"""A visit that is this seldom on a server, and pays nothing there, is passed over."""


@compiled
def price_loads(relaxation: Relaxation, point: Point, step: Step, server: int) -> None:
    """The load of the sub-chains on a server is within the capacity of its pattern."""
    hours, charges, excess = relaxation.times.hours, point.charges, point.scratch.excess
    earnings, features = charges.earnings[server], point.averages.features[server]
    for feature in range(len(earnings)):
        fill(earnings[feature], -relaxation.servers.price[server, feature])

    for load in range(step.load_scale.shape[1]):
        scale, capacity = step.load_scale[server, load], relaxation.servers.capacity[server, load]
        if scale == 0:
            continue
        copy(excess, point.averages.load[server, load])
        for feature in range(len(capacity)):
            add(excess, -capacity[feature], features[feature])

        multipliers, hourly = point.multipliers.load[server, load], excess
        for period in range(len(hours)):
            multipliers[period] = max(multipliers[period] + step.rise * scale * excess[period], 0.0)
            hourly[period] = max(multipliers[period] + step.lead * scale * excess[period], 0.0)
        total = 0.0
        for period in range(len(hours)):
            charges.load[period, load, server] = hourly[period] * hours[period]
            total += hourly[period] * hours[period]
            charges.load_before[period + 1, load, server] = total
        for feature in range(len(capacity)):
            add(earnings[feature], capacity[feature], hourly)


@compiled
def price_visits(relaxation: Relaxation, point: Point, step: Step, server: int) -> None:
    """A visit is on a server no more than the server has the feature that it needs."""
    chains, times, charges = relaxation.chains, relaxation.times, point.charges
    for visit in range(len(chains.visit_request)):
        placed, feature = point.averages.placed[visit, server], chains.visit_feature[visit]
        if feature == NO_FEATURE or (placed < _SELDOM and charges.visit[visit, server] == 0):
            continue
        request = chains.visit_request[visit]
        first = times.first[request]
        charges.visit[visit, server] = _price_stays(
            step,
            point.multipliers.visit[server, times.visit_stays[visit] : times.visit_stays[visit + 1]],
            placed,
            times.share[times.stays[request] :],
            times.hours[first:],
            point.averages.features[server, feature, first:],
            charges.earnings[server, feature, first:],
        )


@compiled
def _price_stays(
    step: Step,
    multipliers: Floats,
    placed: float,
    share: Floats,
    hours: Floats,
    hosted: Floats,
    earnings: Floats,
) -> float:
    charge = 0.0
    for stay in range(len(multipliers)):
        excess = placed * share[stay] - hosted[stay]
        multipliers[stay] = max(multipliers[stay] + step.rise * excess, 0.0)
        hourly = max(multipliers[stay] + step.lead * excess, 0.0)
        earnings[stay] += hourly
        charge = add_in_any_order(charge, hourly * share[stay] * hours[stay])
    return charge


@compiled
def price_network_rows(relaxation: Relaxation, point: Point, step: Step) -> float:
    """Returns the rows' own term of the Lagrangian."""
    rows, averages, charges = relaxation.network_rows, point.averages, point.charges
    multipliers = point.multipliers.network_rows
    fill(charges.accepting, 0.0)
    value = 0.0
    for row in range(len(rows.limit)):
        period, feature, sign = rows.period[row], rows.feature[row], rows.sign[row]
        requests = rows.term_request[rows.terms[row] : rows.terms[row + 1]]
        sizes = rows.term_size[rows.terms[row] : rows.terms[row + 1]]
        servers = 0 if feature == NO_FEATURE else len(averages.features)
        excess = -rows.limit[row]
        for term in range(len(sizes)):
            excess += sizes[term] * averages.accepted[requests[term]]
        for server in range(servers):
            excess += sign * averages.features[server, feature, period]

        multipliers[row] = max(multipliers[row] + step.rise * excess, 0.0)
        hourly = multipliers[row] + step.lead * excess
        if hourly > 0:
            charge = hourly * relaxation.times.hours[period]
            value -= charge * rows.limit[row]
            for term in range(len(sizes)):
                charges.accepting[requests[term]] += charge * sizes[term]
            for server in range(servers):
                charges.earnings[server, feature, period] -= sign * hourly
    return value
