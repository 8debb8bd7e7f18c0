"""Links that hang on who drives, as a speed for each vehicle does. They are read for each."""

from fcsp.model.formulas import Comparison
from fcsp.model.replacement import Replacement
from fcsp.model.terms import Atom, Element, Scalar
from fcsp.structure.clauses import Fact, replaced, row_of
from fcsp.structure.labels import Labels
from fcsp.structure.links import Links
from fcsp.structure.ports import Ports


class VehicleLinks:
    def __init__(self, links: Links, labels: Labels, ports: Ports) -> None:
        self.links = links
        self.labels = labels
        self.ports = ports
        self.graph = links.graph
        # For each vehicle: all labels as they are on its route.
        self.replacements: dict[int, Replacement] = {}

    def add(self, fact: Fact) -> bool:
        if not self._may_be_link(fact):
            return False
        cases: dict[tuple[object, ...], tuple[list[Fact], list[int]]] = {}
        for vehicle in range(len(self.graph.vehicles)):
            own = replaced(fact, self._replacement(vehicle))
            cases.setdefault(tuple([_key_of(each) for each in own]), (own, []))[1].append(vehicle)
        for own, vehicles in cases.values():
            if not all(
                self.links.add(each, tuple(vehicles) if len(cases) > 1 else ()) for each in own
            ):
                return False
        return any(own for own, _ in cases.values())

    def _may_be_link(self, fact: Fact) -> bool:
        """It has one choice and a label. Its labels and ports are of that vertex or one more."""
        graph, labels = self.graph, self.labels
        variables = fact.variables() if len(fact.literals) <= 4 else {}
        choices = [graph.choices[v] for v in variables if v in graph.choices]
        named = [v for v in variables if v in labels.by_variable or v in labels.fixed]
        if len(choices) != 1 or not named or len(variables) > 8:
            return False
        places = {self.ports.places[v] for v in variables if v in self.ports.places}
        places |= {
            graph.places[labels.by_variable[v].vertex] for v in named if v in labels.by_variable
        }
        rows = [row for signed in fact.literals if (row := row_of(*signed))]
        has_lookup = any(
            type(a) is Element and not a.table.is_constant for row in rows for a in row.term.terms
        )
        is_about_ports = has_lookup or len(variables) > len(named) + 1
        return is_about_ports and len(places - {graph.places[choices[0].vertex]}) <= (
            not has_lookup
        )

    def _replacement(self, vehicle: int) -> Replacement:
        if vehicle not in self.replacements:
            values: dict[Atom, Scalar] = dict(self.labels.fixed)
            for variable, label in self.labels.by_variable.items():
                if label.values:
                    values[variable] = label.values[vehicle]
            self.replacements[vehicle] = Replacement(values)
        return self.replacements[vehicle]


def _key_of(fact: Fact) -> tuple[object, ...]:
    return tuple(
        [(f.term.key() if isinstance(f, Comparison) else f, sign) for f, sign in fact.literals]
    )
