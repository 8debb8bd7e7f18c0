% The list predicates. A program's own rules of the same name and arity take their place.
member(X, [X|_]).
member(X, [_|Xs]) :- member(X, Xs).
memberchk(X, Xs) :- member(X, Xs), !.
append([], Ys, Ys).
append([X|Xs], Ys, [X|Zs]) :- append(Xs, Ys, Zs).
select(X, [X|Xs], Xs).
select(X, [Y|Xs], [Y|Ys]) :- select(X, Xs, Ys).
permutation([], []).
permutation(Xs, [X|Ys]) :- select(X, Xs, Rest), permutation(Rest, Ys).
reverse(Xs, Ys) :- '$reverse'(Xs, [], Ys).
'$reverse'([], Ys, Ys).
'$reverse'([X|Xs], Done, Ys) :- '$reverse'(Xs, [X|Done], Ys).
last([X], X).
last([_|Xs], X) :- last(Xs, X).
nth0(N, Xs, X) :- '$nth'(Xs, 0, N, X).
nth1(N, Xs, X) :- '$nth'(Xs, 1, N, X).
'$nth'([Y|_], I, N, X) :- I == N, !, X = Y.
'$nth'([X|_], N, N, X).
'$nth'([_|Xs], I, N, X) :- J is I + 1, '$nth'(Xs, J, N, X).
numlist(Low, High, Ns) :- findall(N, between(Low, High, N), Ns).
sum_list(Xs, Sum) :- '$fold'(Xs, '+', 0, Sum).
sumlist(Xs, Sum) :- sum_list(Xs, Sum).
max_list([X|Xs], Max) :- '$fold'(Xs, max, X, Max).
min_list([X|Xs], Min) :- '$fold'(Xs, min, X, Min).
'$fold'([], _, Result, Result).
'$fold'([X|Xs], F, A, Result) :- E =.. [F, A, X], B is E, '$fold'(Xs, F, B, Result).
maplist(_, []).
maplist(G, [X|Xs]) :- call(G, X), maplist(G, Xs).
maplist(_, [], []).
maplist(G, [X|Xs], [Y|Ys]) :- call(G, X, Y), maplist(G, Xs, Ys).
maplist(_, [], [], []).
maplist(G, [X|Xs], [Y|Ys], [Z|Zs]) :- call(G, X, Y, Z), maplist(G, Xs, Ys, Zs).
foldl(_, [], A, A).
foldl(G, [X|Xs], A, C) :- call(G, X, A, B), foldl(G, Xs, B, C).
include(_, [], []).
include(G, [X|Xs], Ys) :- ( call(G, X) -> Ys = [X|Zs] ; Ys = Zs ), include(G, Xs, Zs).
exclude(_, [], []).
exclude(G, [X|Xs], Ys) :- ( call(G, X) -> Ys = Zs ; Ys = [X|Zs] ), exclude(G, Xs, Zs).
retractall(Head) :- ( retract((Head :- _)), fail ; true ).
repeat :- between(1, inf, _).
