"""The shortest routes that PyVRP finds for `cvrp` or `vrptw` data. It uses one thread.

    python benchmarks/distance_peer.py DATA.json SECONDS

As for fcsp, the time covers reading the data, but not the imports.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime


def problem_of(data):
    def window(position):
        if "opens" not in data:
            return {}
        return {"tw_early": data["opens"][position], "tw_late": data["closes"][position]}

    services = data.get("service", [0] * len(data["Customers"]))
    clients = [
        pyvrp.Client(customer, [data["demand"][n]], service_duration=services[n], **window(n))
        for n, customer in enumerate(data["Customers"])
    ]
    fleet = pyvrp.VehicleType(len(data["Vehicles"]), [data["Q"]], **window(-1))
    matrix, depot = np.array(data["d"]), pyvrp.Depot(data["place"][-1])
    places = [pyvrp.Location(0, 0)] * len(matrix)
    return pyvrp.ProblemData(places, clients, [depot], [fleet], [matrix], [matrix])


def solve(path, seconds):
    began = time.perf_counter()
    data = json.loads(path.read_bytes())
    problem = problem_of(data)
    stop = MaxRuntime(max(0, began + seconds - time.perf_counter()))
    found = pyvrp.solve(problem, stop, collect_stats=False).best
    if not found.is_feasible():
        return {"routes": None}
    routes = [
        [data["Customers"][visit.idx] for visit in route if visit.is_client()]
        for route in found.routes()
    ]
    return {"routes": routes, "distance": found.distance()}


if __name__ == "__main__":
    print(json.dumps(solve(Path(sys.argv[1]), float(sys.argv[2]))))
