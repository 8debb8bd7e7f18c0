"""Random models, each written twice: as text for fcsp, and as a function for an oracle.

The function takes a logic (Z3's, or plain Python's) and the values of the unknowns. A term
evaluates to its value and to whether its indices point at something.
"""

import itertools
import math
import operator
import random
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import z3

RELATIONS = {
    "≤": operator.le,
    "<": operator.lt,
    "≥": operator.ge,
    ">": operator.gt,
    "=": operator.eq,
    "≠": operator.ne,
}
COLOURS = ["red", "green", "blue"]
NODES = [1, 2, 3, 4]


class Plain:
    number = Fraction
    floor = math.floor
    all, any, no = all, any, operator.not_

    @staticmethod
    def choose(condition, then, otherwise):
        return then if condition else otherwise


class Z3:
    all, any, no, choose = z3.And, z3.Or, z3.Not, z3.If

    @staticmethod
    def number(value):
        return z3.RealVal(str(value))

    @staticmethod
    def floor(value):
        return z3.ToReal(z3.ToInt(value))


class Piece(NamedTuple):
    text: str
    meaning: Callable


def are_routes(successors, homes):
    if sorted(successors) != NODES:
        return False
    for start in NODES:
        cycle = [start]
        while successors[cycle[-1] - 1] != start:
            cycle.append(successors[cycle[-1] - 1])
        if len(cycle) > 1 and len(set(cycle) & set(homes)) != 1:
            return False
    return True


def greatest(logic, items):
    return reduce(lambda a, b: logic.choose(a >= b, a, b), items)


def least(logic, items):
    return -greatest(logic, [-item for item in items])


def pick(logic, index, entries, first=1):
    """The entry at an index, and whether there is one."""
    present = [(k, entry) for k, entry in enumerate(entries, first) if entry is not None]
    value = reduce(
        lambda rest, p: logic.choose(index == p[0], p[1], rest), present, logic.number(0)
    )
    return value, logic.any([index == k for k, _ in present])


def membership(logic, x, samples):
    middle = len(samples) // 2
    sides = []
    for value, branch in ((x, samples[:middle]), (-x, [-s for s in reversed(samples[middle:])])):
        degree, steps = logic.number(1), middle - 1
        for step in reversed(range(steps)):
            low, high = branch[step], branch[step + 1]
            if low < high:
                line = (step + (value - logic.number(low)) / logic.number(high - low)) / steps
                degree = logic.choose(value < logic.number(high), line, degree)
        sides.append(logic.choose(value < logic.number(branch[0]), logic.number(0), degree))
    return least(logic, sides)


class RandomModel:
    """`domains` maps each scalar unknown to its type and bounds."""

    def __init__(self, seed, is_finite=False, is_extreme=False):
        self.rng = rng = random.Random(f"{seed} {is_finite} {is_extreme}")
        self.is_finite, self.is_extreme = is_finite, is_extreme
        self.has_routes = rng.random() < 0.3
        self.levels = 2 if not is_finite and rng.random() < 0.25 else 1
        self.cost = [self.fraction() for _ in range(3)]
        self.road = [
            [self.fraction() if rng.random() < 0.8 else None for _ in NODES] for _ in NODES
        ]
        self.data = {
            "cost": [str(cost) for cost in self.cost],
            "road": [
                [entry if entry is None else str(entry) for entry in row] for row in self.road
            ],
        }
        low, high = (
            rng.choice([(0, 4), (1, 3), (-1, 2)]) if not (is_finite and self.has_routes) else (1, 2)
        )
        self.lines = [
            f"levels {self.levels}; param cost[1..3]; param road[1..4, 1..4] optional;",
            f"var n[1..3]: int in {low}..{high}; var b[1..2]: bool;",
            'var c in {"red", "green", "blue"};',
        ]
        self.domains = {f"n{k}": ("int", low, high) for k in (1, 2, 3)}
        self.domains |= {"b1": ("int", 0, 1), "b2": ("int", 0, 1), "c": ("int", 0, 2)}
        if self.has_routes:
            self.lines.append("var next[1..4] in 1..4;")
            self.domains |= {f"next{k}": ("int", 1, 4) for k in NODES}
        if not is_finite:
            self._declare_infinite()
        self.hard, self.degrees, self.objective = [], [], None
        for _ in range(rng.randint(1, 3 if is_finite else 5)):
            self.require(self.formula(rng.randint(0, 2)))
        if self.has_routes and rng.random() < 0.6:
            self.require(self.routes())

    def _declare_infinite(self):
        bounds = self.rng.choice([(-5, 12), (-5, 12), (0, 10**20 if self.is_extreme else 50), None])
        wide = self.rng.choice(
            [(-40, 40), (-(10**6), 10**6), (-(10**25), 10**25) if self.is_extreme else (0, 300)]
        )
        within = f" in {bounds[0]}..{bounds[1]}" if bounds else ""
        self.lines.append(f"var x[1..3]: real{within}; var A: ofn in 0..20; var B: ofn{within};")
        self.lines.append(f"var w: int in {wide[0]}..{wide[1]};")
        self.domains["w"] = ("int", *wide)
        for name in ["x1", "x2", "x3", *(f"B{k}" for k in range(2 * self.levels + 2))]:
            self.domains[name] = ("real", *(bounds or (None, None)))
        self.domains |= {f"A{k}": ("real", 0, 20) for k in range(2 * self.levels + 2)}

    @property
    def text(self):
        return "\n".join(self.lines)

    def require(self, formula):
        self.lines.append(f"rule{len(self.hard)}: {formula.text};")
        self.hard.append(formula.meaning)

    def add_objective(self):
        term, word = self.sum(), self.rng.choice(["minimize", "maximize"])
        sign = 1 if word == "minimize" else -1
        self.hard.append(lambda o, v: term.meaning(o, v)[1])
        self.objective = (sign, lambda o, v: term.meaning(o, v)[0])
        return f"{word} {term.text}"

    def add_flexible(self):
        rng, term = self.rng, self.sum(self.rng.choice([1, 1, 2]))
        priority = Fraction(rng.randint(1, 9), 10) if rng.random() < 0.3 else None
        kind = rng.choice(["is", "is", "prefer", "wish"])
        if kind == "wish":
            formula, priority = self.formula(1), priority or Fraction(1, 2)
            text = formula.text

            def reached(o, v):
                return o.choose(formula.meaning(o, v), o.number(1), o.number(0))
        elif kind == "prefer":
            text = f"prefer ({term.text}) / 10"

            def reached(o, v):
                return least(o, [term.meaning(o, v)[0] / 10, o.number(1)])
        else:
            shape = sorted(rng.randint(-6, 14) for _ in range(2 * self.levels + 2))
            text = f"{term.text} is fuzzy({', '.join(map(str, shape))})"
            if priority is None:
                self.hard.append(
                    lambda o, v: o.all(
                        [shape[0] <= term.meaning(o, v)[0], term.meaning(o, v)[0] <= shape[-1]]
                    )
                )

            def reached(o, v):
                return membership(o, term.meaning(o, v)[0], shape)

        if kind != "wish":
            self.hard.append(lambda o, v: term.meaning(o, v)[1])
        self.lines.append(text + (f" priority {priority};" if priority else ";"))
        self.degrees.append(
            lambda o, v: greatest(o, [reached(o, v), o.number(1 - (priority or 1))])
        )

    def fraction(self):
        rng = self.rng
        value = Fraction(rng.randint(-6, 12), rng.choice([1, 1, 1, 2, 3, 7, 10]))
        if self.is_extreme and rng.random() < 0.3:
            scale = Fraction(10) ** rng.choice([-25, -9, 7, 12, 22])
            return value * scale + rng.choice([0, 1])
        return value

    def unknown(self, name, index=None):
        text = name if index is None else f"{name}[{index}]"
        return Piece(text, lambda o, v: (v[f"{name}{index or ''}"], True))

    def combined(self, template, function, *parts):
        def meaning(o, v):
            values, defined = zip(*(part.meaning(o, v) for part in parts), strict=True)
            return function(o, *values), o.all(list(defined))

        return Piece(template.format(*(part.text for part in parts)), meaning)

    def lookup(self, name, index, entries):
        def meaning(o, v):
            position, is_defined = index.meaning(o, v)
            value, is_present = pick(o, position, entries(o, v))
            return value, o.all([is_defined, is_present])

        return Piece(name.format(index.text), meaning)

    def small_integer(self):
        rng, k = self.rng, self.rng.randint(1, 3)
        if self.has_routes and rng.random() < 0.4:
            return self.unknown("next", rng.choice(NODES))
        if rng.random() < 0.15:
            return self.combined(
                "({} + {})", lambda o, a, b: a + b, self.unknown("n", k), self.unknown("b", 1)
            )
        return self.unknown("n", k)

    def atom(self, depth):
        rng = self.rng
        options = ["integer", "integer", "bool", "cost", "n", "road"]
        options += [] if self.is_finite else ["x", "x", "x", "x", "x of", "wide", "sample"]
        options += ["mod", "product", "extreme", "abs", "if", "truth", "floor"] if depth else []
        return getattr(self, "_" + rng.choice(options).replace(" ", "_"))(depth - 1)

    def _integer(self, _):
        return self.small_integer()

    def _bool(self, _):
        return self.unknown("b", self.rng.randint(1, 2))

    def _x(self, _):
        return self.unknown("x", self.rng.randint(1, 3))

    def _wide(self, _):
        return self.unknown("w")

    def _cost(self, _):
        return self.lookup(
            "cost[{}]", self.small_integer(), lambda o, v: list(map(o.number, self.cost))
        )

    def _n(self, _):
        return self.lookup(
            "n[{}]", self.small_integer(), lambda o, v: [v[f"n{k}"] for k in (1, 2, 3)]
        )

    def _x_of(self, _):
        return self.lookup(
            "x[{}]", self.small_integer(), lambda o, v: [v[f"x{k}"] for k in (1, 2, 3)]
        )

    def _road(self, _):
        row, column = self.small_integer(), self.small_integer()

        def meaning(o, v):
            entries = [e if e is None else o.number(e) for line in self.road for e in line]
            i, j = row.meaning(o, v)[0], column.meaning(o, v)[0]
            value, is_present = pick(o, 4 * i + j, entries, first=5)
            return value, o.all([is_present, j >= 1, j <= 4])

        return Piece(f"road[{row.text}, {column.text}]", meaning)

    def _sample(self, _):
        name = self.rng.choice("AB")
        text, read = self.rng.choice(
            [
                ("lo({})", least),
                ("hi({})", greatest),
                ("up({}, 0)", lambda o, s: s[0]),
                ("down({}, 0)", lambda o, s: s[-1]),
            ]
        )
        return Piece(text.format(name), lambda o, v: (read(o, self.samples(v, name)), True))

    def _mod(self, _):
        m, term = self.rng.choice([2, 3, -3]), self.atom(0)
        return self.combined(f"({{}} mod {m})", lambda o, a: a - m * o.floor(a / o.number(m)), term)

    def _floor(self, _):
        return self.combined("ceil({} / 2)", lambda o, a: -o.floor(-a / o.number(2)), self.atom(0))

    def _product(self, depth):
        def times(o, a, b):
            return pick(o, a, [k * b for k in range(-1, 6)], first=-1)[0]

        return self.combined("({} × {})", times, self.small_integer(), self.atom(depth))

    def _extreme(self, depth):
        name, function = self.rng.choice([("min", least), ("max", greatest)])
        return self.combined(
            name + "({}, {})", lambda o, *s: function(o, s), self.sum(1, depth), self.sum(2, depth)
        )

    def _abs(self, depth):
        return self.combined("abs({})", lambda o, a: greatest(o, [a, -a]), self.sum(2, depth))

    def _truth(self, _):
        test = self.comparison(0)
        return Piece(
            f"({test.text})",
            lambda o, v: (o.choose(test.meaning(o, v), o.number(1), o.number(0)), True),
        )

    def _if(self, depth):
        test, then, otherwise = self.comparison(0), self.atom(depth), self.atom(depth)

        def meaning(o, v):
            holds = test.meaning(o, v)
            return tuple(
                o.choose(holds, a, b)
                for a, b in zip(then.meaning(o, v), otherwise.meaning(o, v), strict=True)
            )

        return Piece(f"(if {test.text} then {then.text} else {otherwise.text})", meaning)

    def sum(self, count=None, depth=1):
        count = count or self.rng.randint(1, 3)
        is_unit = self.rng.random() < 0.6
        weights = [
            (1, -1, self.fraction())[k] if is_unit else self.fraction() for k in range(count)
        ]
        template = " + ".join(f"({weight}) × {{}}" for weight in weights)

        def total(o, *values):
            return sum(
                o.number(weight) * value for weight, value in zip(weights, values, strict=True)
            )

        return self.combined(template, total, *(self.atom(depth) for _ in weights))

    def comparison(self, depth=1):
        term, limit, symbol = self.sum(depth=depth), self.fraction(), self.rng.choice("≤≤≤<≥≥≥>=≠")

        def meaning(o, v):
            value, is_defined = term.meaning(o, v)
            return o.all([is_defined, RELATIONS[symbol](value, o.number(limit))])

        return Piece(f"{term.text} {symbol} {limit}", meaning)

    def samples(self, v, name):
        return [v[f"{name}{k}"] for k in range(2 * self.levels + 2)]

    def fuzzy_comparison(self):
        rng = self.rng
        shift = [rng.randint(-4, 9) for _ in range(2 * self.levels + 2)]
        symbol, crisp = (
            rng.choice([*RELATIONS, "≪", "positive", "proper"]),
            rng.choice([None, self.atom(0)]),
        )
        left = f"A + ofn({', '.join(map(str, shift))})" + (f" + {crisp.text}" if crisp else "")

        def meaning(o, v):
            extra, is_defined = crisp.meaning(o, v) if crisp else (0, True)
            pairs = [
                (a + s + extra, b)
                for a, s, b in zip(self.samples(v, "A"), shift, self.samples(v, "B"), strict=True)
            ]
            steps = list(itertools.pairwise(a - b for a, b in pairs))
            rises, falls = o.all([p <= q for p, q in steps]), o.all([p >= q for p, q in steps])
            holds = {
                "≪": o.all([a <= b for a, _ in pairs for _, b in pairs]),
                "≠": o.any([a != b for a, b in pairs]),
                "positive": rises,
                "proper": o.any([rises, falls]),
            }.get(symbol)
            return o.all(
                [
                    is_defined,
                    o.all([RELATIONS[symbol](*p) for p in pairs]) if holds is None else holds,
                ]
            )

        return Piece(f"{symbol}({left} − B)" if symbol.isalpha() else f"{left} {symbol} B", meaning)

    def routes(self):
        homes = self.rng.choice([None, [1], [1, 3], [2, 3, 4]])
        right = [
            p for p in itertools.permutations(NODES)
            if are_routes(p, homes or [1]) and (homes or all(map(operator.ne, p, NODES)))
        ]  # fmt: skip

        def meaning(o, v):
            return o.any([o.all([v[f"next{k}"] == p[k - 1] for k in NODES]) for p in right])

        return Piece(f"routes(next, {set(homes)})" if homes else "circuit(next)", meaning)

    def all_different(self):
        terms = [self.atom(0) for _ in range(3)]

        def meaning(o, v):
            values, defined = zip(*(term.meaning(o, v) for term in terms), strict=True)
            return o.all([*defined, *(a != b for a, b in itertools.combinations(values, 2))])

        return Piece(f"alldifferent([{', '.join(term.text for term in terms)}])", meaning)

    def set_test(self):
        rng, term = self.rng, self.small_integer()
        if rng.random() < 0.4:
            colour = rng.randrange(3)
            return Piece(f'c = "{COLOURS[colour]}"', lambda o, v: v["c"] == colour)
        members = rng.sample(range(5), 2)
        return Piece(
            f"{term.text} ∈ {set(members)}",
            lambda o, v: o.any([term.meaning(o, v)[0] == m for m in members]),
        )

    def formula(self, depth):
        rng = self.rng
        if depth == 0:
            leaves = [self.comparison] * 5 + [self.all_different, self.set_test]
            leaves += [self.routes] * self.has_routes + [self.fuzzy_comparison] * (
                0 if self.is_finite else 2
            )
            return rng.choice(leaves)()
        left, right = self.formula(depth - 1), self.formula(rng.randrange(depth))
        template, function = rng.choice(
            [
                ("({}) ∨ ({})", lambda o, a, b: o.any([a, b])),
                ("({}) ∨ ¬({})", lambda o, a, b: o.any([a, o.no(b)])),
                ("({}) ∧ ({})", lambda o, a, b: o.all([a, b])),
                ("({}) ⇒ ({})", lambda o, a, b: o.any([o.no(a), b])),
                ("({}) ⇔ ({})", lambda o, a, b: a == b),
            ]
        )
        return Piece(
            template.format(left.text, right.text),
            lambda o, v: function(o, left.meaning(o, v), right.meaning(o, v)),
        )

    def point_of(self, values):
        """The scalar unknowns of a solution in fcsp's JSON."""
        point = {}
        for name, value in values.items():
            if isinstance(value, list):
                point |= {
                    f"{name}{k}": Fraction(item) for k, item in enumerate(value, name not in "AB")
                }
            else:
                point[name] = Fraction(COLOURS.index(value) if name == "c" else value)
        return point
