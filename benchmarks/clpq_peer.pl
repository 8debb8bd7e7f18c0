% Kobylański and Kulej's `const_fuzzy` on SWI-Prolog's clpq, with their Algorithm 1.
:- use_module(library(clpq)).

fuzzy(X, [A, B]) :- !, fuzzy(X, [A, A, B, B]).
fuzzy(X, Shape) :- put_attr(X, shape, Shape).
shape:attr_unify_hook(_, _).

fconstr(fc(Xs, Condition), Xs, Condition).

poss(fc(Originals, Stated), Least, Solution) :-
    maplist([X, Shape]>>get_attr(X, shape, Shape), Originals, Shapes),
    copy_term_nat(Originals-Stated, Xs-Condition),
    maplist(cut, Xs, Shapes, Degrees, Solution),
    {Condition},
    saturate(Degrees),
    min_list(Degrees, Least).

cut(X, [A, B, C, D], Degree, f(X, Degree)) :-
    {Degree >= 0, Degree =< 1, X >= A + (B - A) * Degree, X =< D - (D - C) * Degree}.

% Lifting the least degree binds those that cannot rise further.
saturate([]) :- !.
saturate(Degrees) :-
    maplist(under(Level), Degrees),
    sup(Level, Most),
    {Level = Most},
    include(var, Degrees, Open),
    saturate(Open).

under(Level, Degree) :- {Level =< Degree}.
