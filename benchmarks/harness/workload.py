"""The default method's ants, whose results `gpu_report` compares across back ends."""

from vrppd_gpu.api.throughput import default_run
from vrppd_gpu.devices.device import Device
from vrppd_gpu.methods.focused_ants import METHOD
from vrppd_gpu.model.problem import Problem

COMPARED_GENERATIONS, COMPARED_STEPS = 3, 40


def results(device: Device, problem: Problem, ants: int) -> list[object]:
    """Every ant's best plan, after each generation. They must be equal on every back end."""
    run = default_run(device, problem, ants, COMPARED_STEPS, COMPARED_GENERATIONS)
    colony, plans = METHOD.begin(run), list[object]()
    while not run.budget.spent():
        colony.step()
        run.budget.iteration += 1
        plans.append(colony.state()["ant_best"].tolist())
    return plans
