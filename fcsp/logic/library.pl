% The list predicates. A program's own rules of the same name and arity take their place, so a rule
% here calls only itself, a reserved built-in, or a helper whose name begins with `$`.
member(X, [X|_]).
member(X, [_|Xs]) :- member(X, Xs).
append([], Ys, Ys).
append([X|Xs], Ys, [X|Zs]) :- append(Xs, Ys, Zs).
select(X, Xs, Rest) :- '$select'(X, Xs, Rest).
'$select'(X, [X|Xs], Xs).
'$select'(X, [Y|Xs], [Y|Ys]) :- '$select'(X, Xs, Ys).
permutation(Xs, Ys) :- '$same_length'(Xs, Ys), '$permutation'(Xs, Ys).
'$permutation'([], []).
'$permutation'([X|Xs], [Y|Ys]) :- '$select'(Y, [X|Xs], Rest), '$permutation'(Rest, Ys).
% The second argument shrinks with the first, so that either list ends the search.
reverse(Xs, Ys) :- '$reverse'(Xs, Ys, [], Ys).
'$reverse'([], [], Ys, Ys).
'$reverse'([X|Xs], [_|Room], Done, Ys) :- '$reverse'(Xs, Room, [X|Done], Ys).
last([X], X).
last([_|Xs], X) :- last(Xs, X).
'$numbered'([X|_], N, N, X).
'$numbered'([_|Xs], I, N, X) :- J is I + 1, '$numbered'(Xs, J, N, X).
sum_list(Xs, Sum) :- '$list'(Xs), '$fold'(Xs, +, 0, Sum).
sumlist(Xs, Sum) :- '$list'(Xs), '$fold'(Xs, +, 0, Sum).
max_list(Xs, Max) :- '$list'(Xs), Xs = [X|Rest], '$fold'(Rest, max, X, Max).
min_list(Xs, Min) :- '$list'(Xs), Xs = [X|Rest], '$fold'(Rest, min, X, Min).
'$fold'([], _, Result, Result).
'$fold'([X|Xs], F, A, Result) :- E =.. [F, A, X], B is E, '$fold'(Xs, F, B, Result).
maplist(_, []).
maplist(G, [X|Xs]) :- call(G, X), maplist(G, Xs).
maplist(_, [], []).
maplist(G, [X|Xs], [Y|Ys]) :- call(G, X, Y), maplist(G, Xs, Ys).
maplist(_, [], [], []).
maplist(G, [X|Xs], [Y|Ys], [Z|Zs]) :- call(G, X, Y, Z), maplist(G, Xs, Ys, Zs).
maplist(_, [], [], [], []).
maplist(G, [W|Ws], [X|Xs], [Y|Ys], [Z|Zs]) :- call(G, W, X, Y, Z), maplist(G, Ws, Xs, Ys, Zs).
foldl(_, [], A, A).
foldl(G, [X|Xs], A, C) :- call(G, X, A, B), foldl(G, Xs, B, C).
foldl(_, [], [], A, A).
foldl(G, [X|Xs], [Y|Ys], A, C) :- call(G, X, Y, A, B), foldl(G, Xs, Ys, B, C).
include(_, [], []).
include(G, [X|Xs], Ys) :- ( call(G, X) -> Ys = [X|Zs] ; Ys = Zs ), include(G, Xs, Zs).
exclude(_, [], []).
exclude(G, [X|Xs], Ys) :- ( call(G, X) -> Ys = Zs ; Ys = [X|Zs] ), exclude(G, Xs, Zs).
