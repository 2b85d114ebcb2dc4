"""Several depots as several single-depot problems."""

import numpy as np

from vrppd_gpu.methods.savings.data import SavingsData
from vrppd_gpu.methods.savings.edits import insert
from vrppd_gpu.methods.savings.savings_list import clarke_wright
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.model.plan import Route
from vrppd_gpu.runtime.budget import Budget


def by_nearest_depot(data: SavingsData, budget: Budget, customers: Ints) -> list[Route]:
    nearest = data.nearest_depot[customers]
    return [
        route
        for depot in data.depots
        for route in clarke_wright(data, budget, depot, customers[nearest == depot])
    ]


def borderline_last(data: SavingsData, budget: Budget, rho: float) -> list[Route]:
    """A borderline customer's nearest depot is at least `rho` times as far as its next."""
    customers = data.customers
    reach = np.sort(data.distance[np.ix_(data.depots, customers)], axis=0)
    borderline = reach[0] >= rho * reach[1] if len(reach) > 1 else np.zeros(len(customers), bool)
    routes = by_nearest_depot(data, budget, customers[~borderline])
    for customer in customers[borderline].tolist():
        if budget.interrupted():
            routes.append(data.own_route(customer))
        else:
            insert(data, routes, customer)
    return routes
