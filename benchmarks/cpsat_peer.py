"""The five problems, modelled by hand for OR-Tools CP-SAT.

    python benchmarks/cpsat_peer.py CASE.json SECONDS THREADS

Windows must be crisp. For `fuzzy_vrptw` it finds only the least degree, to 1/1000. Its clock
starts after its imports and the reading of the case, and includes building the model.
"""

import json
import math
import sys
import time
from pathlib import Path

from checker import by_vehicle, changed, customers
from cpsat_routes import Routes
from ortools.sat.python import cp_model

_DEGREE_STEPS = 1000


def milkrun(data):
    routes = Routes(data, data["T"], cycles=2)
    model, (home, *others) = routes.model, data["Warehouses"]
    for train in data["Vehicles"]:
        routes.add_vehicle(train, home)
    for train, out in routes.take_offs.items():
        for warehouse in others:
            model.add(
                routes.add_visit(warehouse, is_required=False, vehicle=train).used == out.used
            )
    for station in data["N"]:
        if station not in data["Warehouses"]:
            [(lo, hi)], due = routes.add_visit(station).end, routes.at("dx", station)
            shift = model.new_int_var(-2, 1, "") * routes.period
            model.add(lo + shift >= due - routes.at("tau", station))
            model.add(hi + shift <= due)
    return routes


def milkrun_takt(data):
    takts = {"supply": data["TS"], "pickup": data["TP"]}
    routes = Routes(data, math.lcm(*takts.values()), cycles=2, is_crisp=True)
    for train in data["Vehicles"]:
        kind = routes.at("serves", train)
        routes.add_vehicle(train, routes.at("home", train), kind, routes.period // takts[kind])
    for station in data["Stations"]:
        kind = routes.at("kind", station)
        stop = routes.add_visit(station, group=kind, trips=routes.period // takts[kind])
        offset = routes.model.new_int_var(-1, 9, "")
        opens = routes.at("request", station) - data["Y"] * (kind == "supply")
        for trip, (moment, _) in enumerate(stop.end if kind == "supply" else stop.start):
            lag = moment - (trip + offset) * takts[kind]
            routes.model.add_linear_constraint(lag, opens, opens + data["Y"])
    return routes


def service_teams(data):
    routes = Routes(data, data["T"])
    offers = {team: set(routes.at("offers", team)) for team in data["Vehicles"]}
    for team in offers:
        routes.add_vehicle(team, data["depot"], group=team)
    for customer in customers(data):
        needs = routes.at("needs", customer)
        stops = [
            routes.add_visit(customer, is_required=False, vehicle=team, group=team)
            for team in offers
            if offers[team].intersection(needs)
        ]
        for stop in stops:
            _keep_window(routes, stop)
        for skill in needs:
            routes.model.add_bool_or([stop.used for stop in stops if skill in offers[stop.vehicle]])
    return routes


def delivery(data):
    routes = Routes(data, data["T"])
    for vehicle in data["Vehicles"]:
        routes.add_vehicle(vehicle, data["depot"])
    for customer in customers(data):
        _keep_window(routes, routes.add_visit(customer))
    _keep_capacities(routes)
    return routes


def fuzzy_vrptw(data):
    routes = Routes(data, data["open"][1], scale=_DEGREE_STEPS, is_crisp=True, is_cyclic=False)
    model = routes.model
    for vehicle in data["Vehicles"]:
        routes.add_vehicle(vehicle, data["depot"])
    degree = model.new_int_var(0, _DEGREE_STEPS, "")
    for customer in customers(data):
        stop = routes.add_visit(customer)
        stop.earliest, first_ideal, last_ideal, stop.latest = routes.at("window", customer)
        [(start, _)] = stop.start
        model.add(start >= _DEGREE_STEPS * stop.earliest + (first_ideal - stop.earliest) * degree)
        model.add(start <= _DEGREE_STEPS * stop.latest - (stop.latest - last_ideal) * degree)
    _keep_capacities(routes)
    spans = [
        routes.returns[k].start[0][0] - routes.take_offs[k].leave[0][0] for k in data["Vehicles"]
    ]
    for span in spans:
        model.add(span >= 0)
    ideal, most = data["goal"]
    model.add(sum(spans) <= _DEGREE_STEPS * most - (most - ideal) * degree)
    model.maximize(degree)
    return routes


def _keep_window(routes, stop):
    stop.earliest = routes.at("ld", stop.node)
    stop.latest = routes.at("ud", stop.node) - stop.service[1]
    [(lo, hi)] = stop.start
    routes.model.add(lo >= stop.earliest).only_enforce_if(stop.used)
    routes.model.add(hi <= stop.latest).only_enforce_if(stop.used)


def _keep_capacities(routes):
    model = routes.model
    for number, vehicle in enumerate(routes.data["Vehicles"]):
        loads = []
        for stop in routes.visits:
            is_aboard = model.new_bool_var("")
            model.add(stop.owner == number).only_enforce_if(is_aboard)
            model.add(stop.owner != number).only_enforce_if(~is_aboard)
            loads.append(routes.at("z", stop.node) * is_aboard)
        model.add(sum(loads) <= routes.at("Q", vehicle))


_BUILDERS = {
    build.__name__: build for build in (milkrun, milkrun_takt, service_teams, delivery, fuzzy_vrptw)
}


def solve(case, seconds, threads):
    began, data, event = time.perf_counter(), case["data"], case.get("event")
    routes = _BUILDERS[case["model"]](changed(data, event["set"]) if event else data)
    routes.link()
    if "zones" in data:
        routes.keep_apart()
    if event:
        routes.freeze(by_vehicle(case["plan"]), event["at"] % data["T"])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = threads, seconds
    status = solver.status_name(solver.solve(routes.model)).lower()
    answer = {"status": status, "seconds": time.perf_counter() - began}
    return answer | ({"plan": routes.plan(solver)} if status in ("optimal", "feasible") else {})


if __name__ == "__main__":
    path, seconds, threads = sys.argv[1:]
    answer = solve(json.loads(Path(path).read_bytes()), float(seconds), int(threads))
    print(json.dumps(answer, default=str))
