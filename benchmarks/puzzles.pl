% Six classic puzzles, in text that both fcsp and SWI-Prolog run.
:- use_module(library(clpfd)).

% The number of placements.
queens(N, [Count]) :-
    length(Qs, N), Qs ins 1..N, safe(Qs), aggregate_all(count, labeling([ff], Qs), Count).
safe([]).
safe([Q|Qs]) :- unattacked(Qs, Q, 1), safe(Qs).
unattacked([], _, _).
unattacked([R|Rs], Q, D) :-
    Q #\= R, Q #\= R + D, Q #\= R - D, E is D + 1, unattacked(Rs, Q, E).

% All solutions of a grid, which is an atom with a dot for each empty cell.
sudoku(Grid, Solutions) :-
    atom_chars(Grid, Signs), maplist(cell, Signs, Cells), Cells ins 1..9,
    chunks(9, Cells, Rows), transpose(Rows, Columns), chunks(3, Rows, Bands),
    maplist(all_different, Rows), maplist(all_different, Columns), maplist(boxes, Bands),
    findall(Cells, label(Cells), Solutions).
cell(Sign, Digit) :- ( Sign == '.' -> true ; number_chars(Digit, [Sign]) ).
chunks(_, [], []).
chunks(N, [X|Xs], [Chunk|Chunks]) :-
    length(Chunk, N), append(Chunk, Rest, [X|Xs]), chunks(N, Rest, Chunks).
boxes([[], [], []]).
boxes([[A,B,C|Top], [D,E,F|Middle], [G,H,I|Bottom]]) :-
    all_different([A,B,C,D,E,F,G,H,I]), boxes([Top, Middle, Bottom]).

% All ways to give the letters different digits, so that the words add up to the last one.
cryptarithm(Base, Words, Solutions) :-
    maplist(atom_chars, Words, Spellings), append(Spellings, Signs), sort(Signs, Letters),
    pairs_keys_values(Key, Letters, Digits), Top is Base - 1, Digits ins 0..Top,
    all_different(Digits), maplist(word(Base, Key), Spellings, Values),
    append(Parts, [Total], Values), foldl(added, Parts, 0, Sum), Sum #= Total,
    findall(Digits, label(Digits), Solutions).
word(Base, Key, [First|Rest], Value) :-
    memberchk(First-Digit, Key), Digit #\= 0, foldl(shifted(Base, Key), Rest, Digit, Value).
shifted(Base, Key, Letter, Before, Base * Before + Digit) :- memberchk(Letter-Digit, Key).
added(X, Sum, Sum + X).

% The number of magic squares whose first cell is at most Corner.
magic(N, Corner, [Count]) :-
    Size is N * N, Sum is N * (Size + 1) // 2, length(Cells, Size), Cells ins 1..Size,
    all_different(Cells), chunks(N, Cells, Rows), transpose(Rows, Columns),
    numlist(1, N, Up), reverse(Up, Down),
    maplist(nth1, Up, Rows, Falling), maplist(nth1, Down, Rows, Rising),
    append([[Falling, Rising], Rows, Columns], Lines), maplist(adds_up(Sum), Lines),
    Cells = [First|_], First #=< Corner, aggregate_all(count, labeling([ff], Cells), Count).
adds_up(Sum, Line) :- sum(Line, #=, Sum).

% A shortest ruler whose marks are all at different distances.
golomb(N, Marks) :-
    length(Marks, N), Most is N * N, Marks ins 0..Most, Marks = [0|_], chain(Marks, #<),
    distances(Marks, Distances), all_different(Distances), last(Marks, Length),
    once(labeling([min(Length)], Marks)).
distances([], []).
distances([Mark|Marks], All) :-
    maplist(distance(Mark), Marks, Own), append(Own, Rest, All), distances(Marks, Rest).
distance(From, To, Distance) :- Distance #= To - From, Distance #> 0.

% The least makespan. A job is a list of Machine-Duration.
job_shop(Jobs, [End]) :-
    append(Jobs, Steps), pairs_values(Steps, Durations), sum_list(Durations, Horizon),
    End in 0..Horizon, maplist(job(End, 0), Jobs, Lists), append(Lists, Tasks),
    orders(Tasks, Orders), maplist(arg(2), Tasks, Starts), append([Orders, [End], Starts], All),
    once(labeling([min(End)], All)).
job(End, Ready, [], []) :- Ready #=< End.
job(End, Ready, [Machine-Duration|Steps], [task(Machine, Start, Duration)|Tasks]) :-
    Start #>= Ready, job(End, Start + Duration, Steps, Tasks).
orders([], []).
orders([Task|Tasks], Orders) :- foldl(order(Task), Tasks, Orders, Rest), orders(Tasks, Rest).
order(task(M, S, D), task(N, T, E), Orders, Rest) :-
    (   M == N -> Orders = [B|Rest], B #<==> (S + D #=< T), #\ B #<==> (T + E #=< S)
    ;   Orders = Rest
    ).
