"""Telling the links among the facts: one row, under guards that are about arcs alone."""

from fcsp.model.formulas import Comparison, Proposition, Relation
from fcsp.model.terms import (
    Kind,
    Linear,
    Variable,
    scaled,
)
from fcsp.numbers.rationals import Number, quotient
from fcsp.routing.native import NONE
from fcsp.structure.arc_links import ArcLinks
from fcsp.structure.bundles import Bundles, Drivers
from fcsp.structure.choice_links import ChoiceLinks
from fcsp.structure.clauses import Fact, Row, row_of
from fcsp.structure.graph import Arc, RouteGraph
from fcsp.structure.profiles import (
    Test,
    test_of,
)


class Links:
    def __init__(self, graph: RouteGraph) -> None:
        self.graph = graph
        self.bundles = Bundles()
        self.on_arcs = ArcLinks(graph, self.bundles)
        self.on_choices = ChoiceLinks(self.on_arcs)

    def add(self, fact: Fact, drivers: Drivers = ()) -> bool:
        """Take a fact if it is a link. `finish` may still give it back."""
        graph = self.graph
        if len(fact.literals) == 1 and self._is_on_variables_alone(fact.literals[0][0]):
            return False
        arcs: list[Arc] = []
        tests: list[Test] = []
        row: Row | None = None
        for signed in fact.literals:
            guarding = (
                self.on_arcs.guarding_arcs(signed) if len(fact.literals) > 1 and graph.arcs else []
            )
            test = None if guarding or len(fact.literals) == 1 else test_of(*signed)
            if guarding and not arcs:
                arcs = guarding
            elif test is not None and graph.is_route_variable(test.variable):
                if graph.skipped_vertex(test) == NONE:
                    tests.append(test)
            elif row is not None or (row := row_of(*signed)) is None:
                return False
        if row is None or any(test.variable is not tests[0].variable for test in tests):
            return False
        term = row.term if row.sign == 1 else scaled(row.term, -1)
        assert isinstance(term, Linear)
        is_equation = row.relation is Relation.EQUAL
        if row.relation is Relation.BELOW:
            term = Linear(term.terms, term.constant + _least_step(term))
        if graph.arcs:
            return not tests and self.on_arcs.add(arcs, term, is_equation, fact, drivers)
        return self.on_choices.add(tests, term, is_equation, fact, drivers)

    def _is_on_variables_alone(self, formula: Proposition) -> bool:
        return type(formula) is Comparison and all(
            type(atom) is Variable and atom.kind is Kind.REAL for atom in formula.term.terms
        )

    def finish(self) -> list[Fact]:
        """Return the facts that turn out to be no links."""
        rejected = self.on_arcs.finish()
        for bundle in self.bundles.all():
            if bundle.is_by_head:
                bundle.lags, bundle.is_by_head = self.graph.transposed(bundle.lags), False
        return rejected


def _least_step(term: Linear) -> Number:
    """What makes a strict row a weak one: 1 in whole numbers, and a little among reals."""
    return 1 if all(atom.extent.denominator == 1 for atom in term.terms) else quotient(1, 1024)
