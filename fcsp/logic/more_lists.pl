% List predicates that fewer programs need. The rule at the head of library.pl holds here too.
append(Lists, All) :- '$list'(Lists), '$chain'(Lists, All).
'$chain'([], []).
'$chain'([List|Lists], All) :- '$prefix'(List, Rest, All), '$chain'(Lists, Rest).
'$prefix'([], Rest, Rest).
'$prefix'([X|Xs], Rest, [X|All]) :- '$prefix'(Xs, Rest, All).
same_length([], []).
same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).
flatten(Tree, Leaves) :- '$leaves'(Tree, Found, []), Leaves = Found.
'$leaves'(Tree, Leaves, Rest) :-
    (   Tree == [] -> Leaves = Rest
    ;   nonvar(Tree), Tree = [Left|Right] -> '$leaves'(Left, Leaves, More), '$leaves'(Right, More, Rest)
    ;   Leaves = [Tree|Rest]
    ).
transpose([], []).
transpose([Row|Rows], Columns) :- '$list'(Row), '$list'(Rows), '$columns'(Row, [Row|Rows], Columns).
'$columns'([], Rows, []) :- '$all_empty'(Rows).
'$columns'([_|More], Rows, [Column|Columns]) :-
    '$heads'(Rows, Column, Tails), '$columns'(More, Tails, Columns).
'$heads'([], [], []).
'$heads'([[X|Xs]|Rows], [X|Column], [Xs|Tails]) :- '$heads'(Rows, Column, Tails).
'$all_empty'([]).
'$all_empty'([[]|Rows]) :- '$all_empty'(Rows).
pairs_keys_values(Pairs, Keys, Values) :- '$unzip'(Pairs, Keys, Values).
pairs_keys(Pairs, Keys) :- '$unzip'(Pairs, Keys, _).
pairs_values(Pairs, Values) :- '$unzip'(Pairs, _, Values).
'$unzip'([], [], []).
'$unzip'([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- '$unzip'(Pairs, Keys, Values).
