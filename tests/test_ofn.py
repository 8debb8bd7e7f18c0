"""The algebra of ordered fuzzy numbers, as properties."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import value_of

from fcsp import Ofn

numbers = st.fractions(-50, 50, max_denominator=6)
sample_lists = st.sampled_from([4, 6, 8]).flatmap(
    lambda n: st.lists(numbers, min_size=n, max_size=n)
)
ofns = sample_lists.map(lambda samples: Ofn(*samples))
positives = sample_lists.map(lambda samples: Ofn(*sorted(samples)))
propers = positives | positives.map(lambda ofn: -ofn)
trapezoids = st.lists(numbers, min_size=4, max_size=4).map(lambda samples: Ofn(*samples))
alphas = st.fractions(0, 1, max_denominator=12)


@given(ofns, ofns, ofns)
def test_addition_is_a_group(a, b, c):
    assert a + b == b + a
    assert (a + b) + c == a + (b + c)
    assert a - a == 0
    assert a + (c - a) == c


@given(trapezoids, trapezoids, trapezoids)
def test_products_distribute_and_quotients_undo_them(a, b, c):
    assert a * (b + c) == a * b + a * c
    divisor = abs(b) + 1
    assert (a / divisor) * divisor == a


@given(ofns, ofns, alphas)
def test_sums_act_on_whole_branches(a, b, alpha):
    assert (a + b).up(alpha) == a.up(alpha) + b.up(alpha)
    assert (a - b).down(alpha) == a.down(alpha) - b.down(alpha)


@given(ofns, ofns, ofns)
def test_the_order_is_partial_and_certainly_before_is_stronger(a, b, c):
    higher = a + abs(b)
    assert a <= higher <= higher + abs(c)
    assert (a <= b and b <= a) == (a == b)
    assert (a << b) == (a.hi <= b.lo)
    assert not a << b or a <= b


def test_some_pairs_are_not_ordered():
    wide, narrow = Ofn(1, 5, 9), Ofn(4, 5, 6)
    assert [wide <= narrow, wide > narrow, wide >= narrow, wide != narrow] == [
        False,
        False,
        False,
        True,
    ]


@given(propers, alphas)
def test_membership_is_the_greatest_level_whose_cut_holds_the_value(a, alpha):
    for value in (a.up(alpha), a.down(alpha)):
        level = a.membership(value)
        assert level >= alpha
        assert min(a.up(level), a.down(level)) <= value <= max(a.up(level), a.down(level))
    assert a.membership(a.lo - 1) == a.membership(a.hi + 1) == 0


@given(propers, propers)
def test_the_proper_sum_theorem_is_sound_and_tight(a, b):
    assert a.has_proper_sum_with(b) == (a + b).is_proper


@given(ofns, st.integers(1, 3))
def test_finer_sampling_changes_nothing(a, factor):
    finer = a.at_levels(a.levels * factor)
    assert finer == a
    assert hash(finer) == hash(a)
    assert len(finer.samples) == 2 * (a.levels * factor + 1)


@given(trapezoids, trapezoids)
def test_the_language_agrees_with_the_class(a, b):
    b = abs(b) + 1
    texts = [f"ofn({', '.join(map(str, ofn.samples))})" for ofn in (a, b)]
    found = value_of("[{0} + {1}, {0} − {1}, {0} × {1}, {0} / {1}]".format(*texts))
    assert [Ofn(*samples) for samples in found] == [a + b, a - b, a * b, a / b]


def test_spellings():
    assert Ofn(1, 2, 4).samples == (1, 2, 2, 4)
    assert Ofn(1, 3).samples == (1, 1, 3, 3)
    assert Ofn(0.1, "5/2").samples[::3] == (Fraction(1, 10), Fraction(5, 2))
    with pytest.raises(ValueError, match="even number"):
        Ofn(1, 2, 3, 4, 5)


@pytest.mark.parametrize("divisor", [Ofn(-1, 2, 3), Ofn(0, 1, 2), Ofn(1, 2, 3, -1), 0])
def test_a_divisor_may_not_touch_zero(divisor):
    with pytest.raises(ZeroDivisionError):
        Ofn(1, 2, 3) / divisor


def test_a_divisor_may_have_its_branches_on_either_side_of_zero():
    assert Ofn(2) / Ofn(-2, -1, 1, 2) == Ofn(-1, -2, 2, 1)


def test_an_improper_ofn_has_no_membership():
    with pytest.raises(ValueError, match="improper"):
        Ofn(0, 5, 3, 7).membership(4)


def test_branches_from_and_to_sympy():
    alpha = sympy.Symbol("alpha")
    ofn = Ofn.from_branches(1 + alpha**2, "5 - 0.5*α", levels=2)
    assert ofn == Ofn(1, "5/4", 2, "9/2", "19/4", 5)
    up, down = ofn.branches()
    assert up.subs(alpha, sympy.Rational(3, 4)) == sympy.Rational(13, 8)
    assert down == 5 - alpha / 2
    assert Ofn.from_branches(up, down, levels=4) == ofn
    with pytest.raises(ValueError, match="not rational"):
        Ofn.from_branches(sympy.sqrt(alpha), 2, levels=2)
    with pytest.raises(ValueError, match="α alone"):
        Ofn.from_branches("x + alpha", 2, levels=1)
