"""The fuzzy measures against a plain computation by α-cuts, on data and on unknowns."""

import itertools
import operator
import random
from fractions import Fraction

import pytest
from support import error_of, solved, value_of

from fcsp import dsl

SEEDS = range(24)
ORDERS = {"≤": operator.le, "<": operator.lt, "≥": operator.ge, ">": operator.gt}
RELATIONS = ORDERS | {"=": operator.eq, "≠": operator.ne}
OPPOSITES = {"≤": ">", "<": "≥", "≥": "<", ">": "≤", "=": "≠", "≠": "="}
CUT = "⟨20, 30, 50⟩"


def proper(rng, levels, low=-4, high=4):
    """Few values, so that flat pieces and touching ends are common."""
    samples = [rng.randint(low, high) for _ in range(2 * levels + 2)]
    return sorted(samples, reverse=rng.random() < 0.4)


def text(samples):
    return f"ofn({', '.join(map(str, samples))})"


def ends(samples, alpha):
    levels = len(samples) // 2 - 1
    step = min(int(alpha * levels), levels - 1)
    share = alpha * levels - step
    return [s[step] + share * (s[step + 1] - s[step]) for s in (samples, samples[::-1])]


def cut(samples, alpha):
    return sorted(ends(samples, alpha))


def can_hold(relations, cuts):
    """Whether some points of the cuts are in the relations."""
    marks = sorted({end for ends in cuts for end in ends})
    points = marks + [a + (b - a) * k / 4 for a, b in itertools.pairwise(marks) for k in (1, 2, 3)]
    reached = [x for x in points if cuts[0][0] <= x <= cuts[0][1]]
    for relation, (low, high) in zip(relations, cuts[1:], strict=True):
        holds = RELATIONS[relation]
        reached = [y for y in points if low <= y <= high and any(holds(x, y) for x in reached)]
    return bool(reached)


def possibility(relations, *sides):
    """By bisection. The answers have small denominators, so the nearest such fraction is exact."""
    low, high = Fraction(0), Fraction(1)
    for _ in range(16):
        middle = (low + high) / 2
        if can_hold(relations, [cut(side, middle) for side in sides]):
            low = middle
        else:
            high = middle
    return low.limit_denominator(120)


def measure(name, relation, left, right):
    if name == "possibility":
        return possibility([relation], left, right)
    return 1 - possibility([OPPOSITES[relation]], left, right)


def integral(function, samples):
    """Simpson's rule on each piece, which is exact up to cubics."""
    steps = len(samples) - 2
    values = [function(*ends(samples, Fraction(k, steps))) for k in range(steps + 1)]
    pieces = (values[k] + 4 * values[k + 1] + values[k + 2] for k in range(0, steps, 2))
    return sum(pieces) / (3 * steps)


def centroid(samples):
    area = integral(lambda f, g: g - f, samples)
    return integral(lambda f, g: (g * g - f * f) / 2, samples) / area if area else samples[0]


def listed(model, *names):
    solutions = solved(model, lists_all=True)["solutions"]
    return sorted(tuple(Fraction(s["values"][name]) for name in names) for s in solutions)


@pytest.mark.parametrize("seed", SEEDS)
def test_measures_of_data(seed):
    rng = random.Random(seed)
    levels = rng.randint(1, 3)
    a, b, c = (proper(rng, levels) for _ in range(3))
    wild, x = [rng.randint(-9, 9) for _ in a], Fraction(rng.randint(-9, 9), 2)
    first, second = rng.choices([*ORDERS, "="], k=2)
    chain = f"{text(a)} {first} {text(b)} {second} {text(c)}"
    wanted = {
        f"centroid({text(a)})": centroid(a),
        f"expected({text(wild)})": integral(lambda f, g: (f + g) / 2, wild),
        f"membership({text(a)}, {x})": possibility(["="], a, [x] * 4),
        f"possibility({chain})": possibility([first, second], a, b, c),
        f"necessity({chain})": min(
            measure("necessity", first, a, b), measure("necessity", second, b, c)
        ),
    }
    for name, relation in itertools.product(["possibility", "necessity"], RELATIONS):
        wanted[f"{name}({text(a)} {relation} {text(b)})"] = measure(name, relation, a, b)
    found = value_of(f"[{', '.join(wanted)}]", f"levels {levels};")
    assert dict(zip(wanted, map(Fraction, found), strict=True)) == wanted


@pytest.mark.parametrize("seed", SEEDS)
def test_measures_of_unknowns(seed):
    """A shifted OFN that an unknown chooses: as a bound, as a term and as a preference."""
    rng = random.Random(seed)
    levels = rng.randint(1, 3)
    shapes, b = [proper(rng, levels, -2, 2) for _ in range(2)], proper(rng, levels, -2, 2)
    name, relation = rng.choice(["possibility", "necessity"]), rng.choice([*RELATIONS])
    model = f"""levels {levels}; param A[1..2]: ofn = [{text(shapes[0])}, {text(shapes[1])}];
        var k in 1..2; var x: int in -3..3; def m = {name}(A[k] + x {relation} {text(b)});"""
    shifted = {(k, x): [s + x for s in shapes[k - 1]] for k in (1, 2) for x in range(-3, 4)}
    degrees = {key: measure(name, relation, a, b) for key, a in shifted.items()}
    for test, level in itertools.product(RELATIONS, {0, 1, rng.choice([*degrees.values()])}):
        wanted = [key for key, degree in degrees.items() if RELATIONS[test](degree, level)]
        assert listed(f"{model} m {test} {level};", "k", "x") == wanted
    for (k, x), a in rng.sample([*shifted.items()], 3):
        more = f"""k = {k}; x = {x}; var d: real; var c: real; var μ: real; prefer m;
            d = m; c = centroid(A[k] + x); μ = membership(A[k], x / 2);"""
        result = solved(model + more)
        assert [*map(Fraction, map(result["values"].get, "dcμ"))] == [
            degrees[k, x],
            centroid(a),
            possibility(["="], shapes[k - 1], [Fraction(x, 2)] * 4),
        ]
        assert Fraction(result["degree"]) == Fraction(int(degrees[k, x] * levels), levels)


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_on_an_unknown_ofn(seed):
    """Its four samples take any shape, and the improper ones fail every bound."""
    rng = random.Random(seed)
    b, level = proper(rng, 1, 0, 2), rng.choice([0, Fraction(1, 2), Fraction(2, 3), 1])
    name, relation = rng.choice(["possibility", "necessity"]), rng.choice([*RELATIONS])
    test = rng.choice([*RELATIONS])
    model = f"""var p: int in 0..2; var q: int in 0..2; var r: int in 0..2; var s: int in 0..2;
        {name}(ofn(p, q, r, s) {relation} {text(b)}) {test} {level};"""
    assert listed(model, *"pqrs") == [
        a
        for a in itertools.product(range(3), repeat=4)
        if list(a) in (sorted(a), sorted(a, reverse=True))
        and RELATIONS[test](measure(name, relation, a, b), level)
    ]


def expression(rng, levels, depth, leaves):
    """Its text, and a function from α to its cut."""
    if not depth:
        leaves.append(samples := proper(rng, levels))
        return f"A[{len(leaves)}]", lambda alpha: cut(samples, alpha)
    form, function = rng.choice(
        [
            ("({} + {})", operator.add),
            ("({} − {})", operator.sub),
            ("({} × {})", operator.mul),
            ("({} / {})", operator.truediv),
            ("min({}, {})", min),
            ("max([{}, −{}])", lambda x, y: max(x, -y)),
            ("(abs({}) − 2 × {})", lambda x, y: abs(x) - 2 * y),
        ]
    )
    (left, first), divisor = expression(rng, levels, depth - 1, leaves), proper(rng, levels, 1, 5)
    if function is operator.truediv:
        divisor = [-sample for sample in divisor] if rng.random() < 0.5 else divisor
        right, second = text(divisor), lambda alpha: cut(divisor, alpha)
    else:
        right, second = expression(rng, levels, rng.randrange(depth), leaves)

    def image(alpha):
        low, high = first(alpha)
        points = [low, high, *[0] * (low < 0 < high)]
        values = [function(x, y) for x in points for y in second(alpha)]
        return min(values), max(values)

    return form.format(left, right), image


@pytest.mark.parametrize("seed", range(60))
def test_zadeh(seed):
    rng, leaves = random.Random(seed), []
    levels = rng.randint(1, 3)
    written, image = expression(rng, levels, rng.randint(1, 3), leaves)
    lower, upper = zip(*(image(Fraction(k, levels)) for k in range(levels + 1)), strict=True)
    data = f"levels {levels}; param D[1..{len(leaves)}]: ofn = [{', '.join(map(text, leaves))}];"
    found = value_of(f"zadeh({written})", f"{data} def A = D;")
    assert [*map(Fraction, found)] == [*lower, *upper[::-1]]
    unknowns = f"var A[1..{len(leaves)}]: ofn; A[i] = D[i], ∀ i ∈ 1..{len(leaves)};"
    if " × " not in written.replace("2 × ", ""):
        result = solved(f"{data} {unknowns} var Z: ofn; Z = zadeh({written});")
        assert result["values"]["Z"] == found


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("zadeh(A − A)", [-2, 0, 0, 2]),
        ("[zadeh(gap), gap]", [[-2, 0, 0, 2], [0, 0, 0, 0]]),
        ("zadeh(less(A − A, A))", [-5, -2, -2, 1]),
        ("zadeh(gaps[2])", [-4, 0, 0, 4]),
        ("zadeh(Σ(i ∈ 1..2) (if i = 1 then A else −A))", [-2, 0, 0, 2]),
        ("zadeh(2 × [A − A])", [-4, 0, 0, 4]),
        ("zadeh(|A − A| + |{1, 2}|)", [2, 2, 2, 4]),
        ("zadeh(min(i ∈ 1..2) (A − i × A))", [-5, -2, -2, 1]),
        ("[necessity(A ∈ [1.5; 2.75]), possibility(A ∉ [1.25; ∞))]", ["1/2", "1/4"]),
        ("[possibility(2 ∈ [1; 2)), possibility(2 ∈ (1; 2])]", [0, 1]),
        ("zadeh(7 mod 4 + floor(1.5))", 4),
        ("possibility(A ≤ 1.25 ∨ A ≥ 2.5)", "1/2"),
        ("necessity(¬(A > 2.75) ∧ A ≥ 1)", "3/4"),
        ("necessity(∀(i ∈ 1..2) A ≤ 2 + i / 4)", "1/4"),
        ("possibility(∃(i ∈ 1..2) A ≥ 2 + i / 4)", "3/4"),
        ("[possibility(2 ≤ 2), necessity(2 < 2), centroid(5), expected(5)]", [1, 0, 5, 5]),
    ],
)
def test_values(written, value):
    declarations = """param A: ofn = ⟨1, 2, 3⟩; def gap = A − A; def less(a, b) = a − b;
        def gaps[i ∈ 1..2] = i × A − i × A;"""
    assert value_of(written, declarations) == value


@pytest.mark.parametrize(
    ("model", "objective"),
    [
        (f"var x: real; necessity(x + {CUT} ≤ 90) ≥ 0.8; solve maximize x;", 44),
        (f"var x: real; 0.5 ≤ possibility(x + {CUT} ≤ 90); solve maximize x;", 65),
        (f"var x: real in 46..99; solve maximize necessity(x + {CUT} ≤ 90);", "7/10"),
        (f"var x: real; membership({CUT}, x) ≥ 0.25; solve maximize x;", 45),
        ("var y: ofn; y ≥ ⟨1, 2, 6⟩; solve minimize expected(y);", "11/4"),
        ("levels 3; var c: real in 6..9; solve minimize centroid(⟨1, 2, c⟩);", 3),
        ("var y: ofn in 0..9; up(y, 0) = 0; necessity(y ≤ 4) ≥ 0.5; solve maximize hi(y);", 8),
        (
            "var y: ofn; var λ in {0.25, 0.5}; y = ⟨0, 2, 6⟩; necessity(y ≤ 3.5) ≥ λ; "
            "solve maximize λ;",
            "1/4",
        ),
        (
            "var y: ofn; y = ⟨0, 2, 6⟩; var x: real; "
            "min(necessity(y ≤ x), possibility(y ≥ x), 0.9) ≥ 0.25; solve maximize x;",
            5,
        ),
        ("var n: int in -2..3; solve maximize hi(zadeh(n × ⟨-5, 1, 2⟩));", 10),
    ],
)
def test_optima(model, objective):
    result = solved(model)
    assert (result["status"], result["objective"]) == ("optimal", objective)


def test_a_preference_goes_by_levels_and_its_output_is_exact():
    result = solved(f"""levels 4; var x: real in 46..46; def sure = necessity(x + {CUT} ≤ 90);
        prefer sure; output sure = sure;""")
    assert (result["degree"], result["outputs"]["sure"]) == ("1/2", "7/10")


def test_a_conditional_preference_goes_by_levels():
    model = f"levels 4; var b: bool; var x: real in 46..99; b ⇒ prefer necessity(x + {CUT} ≤ 90);"
    assert [solved(f"{model} {b};")["degree"] for b in ("b", "¬b")] == ["1/2", 1]


def test_a_preferred_membership_is_exact():
    assert solved(f"var x: real in 44..99; prefer membership({CUT}, x);")["degree"] == "3/10"


def test_a_definition_in_zadeh_is_evaluated_on_the_solution():
    model = "var y: ofn; y = ⟨1, 2, 4⟩; def gap = y − y; hi(zadeh(gap)) ≥ 3; output z = zadeh(gap);"
    assert solved(model)["outputs"]["z"] == [-3, 0, 0, 3]


def test_own_names_win():
    declarations = "def zadeh(x) = x + 1; def necessity(x) = 2 × x; param expected = 4;"
    assert value_of("zadeh(necessity(expected))", declarations) == 9


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("output o = centroid(⟨1, 3, 2, 4⟩);", "is improper"),
        ("output o = membership(⟨1, 3, 2, 4⟩, 2);", "is improper"),
        ("output o = zadeh(1 + ⟨1, 3, 2, 4⟩);", "is improper"),
        ("var x: real; necessity(x + ⟨1, 3, 2, 4⟩ ≤ 2) ≥ 1;", "is improper"),
        ("output o = membership(2, ⟨1, 2, 3⟩);", "possibility(A = B)"),
        ("var y: ofn; solve minimize centroid(y);", "centroid is not linear"),
        ("var y: ofn; solve maximize necessity(y ≤ 3);", "degree is not linear"),
        ("var y: ofn; prefer membership(y, 3);", "degree is not linear"),
        ("var y: ofn; var z: ofn; zadeh(y × z) = 1;", "product of unknowns"),
        ("output o = zadeh(1 / ⟨-2, -1, 1, 2⟩);", "may be 0"),
        ("output o = zadeh(floor(⟨1, 2, 3⟩));", "has jumps"),
        ("output o = zadeh(⟨1, 2, 3⟩ ≤ 2);", "`possibility(…)`"),
        ("output o = possibility(⟨1, 2, 3⟩);", "takes a comparison"),
        ("output o = possibility(1 ≤ 2 ∧ 2 ≤ 3);", "does not follow"),
        ("output o = necessity(1 ≤ 2, 3);", "takes 1 argument"),
        ('output o = necessity("a" ≤ 2);', "expected a number"),
        ("output o = necesity(1 ≤ 2);", "did you mean `necessity`"),
    ],
)
def test_refusals(model, cause):
    error = error_of(model)
    assert error.startswith("model.fcsp:1:") and cause in error


def test_the_embedded_language():
    model = dsl.Model()
    leave = model.var("leave")
    model.require(dsl.fn.necessity(leave + dsl.fn.ofn(20, 30, 50) <= 90) >= 0.8)
    model.maximize(leave)
    assert model.solve().objective == 44
