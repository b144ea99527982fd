(* What chapters 21 and 22 define and claim. This is the only file that a reader must check:
   Theorems.v proves each claim in it. Numbers are real, and cores are counted from 0. *)
Require Import Reals List Bool.
Import ListNotations.
Open Scope R_scope.

(** Sums, maxima and sorting *)

Definition leb (x y : R) : bool := if Rle_dec x y then true else false.

Fixpoint sum {A} (l : list A) (g : A -> R) : R :=
  match l with [] => 0 | x :: rest => g x + sum rest g end.

Fixpoint maximum {A} (l : list A) (g : A -> R) : R :=
  match l with [] => 0 | x :: rest => Rmax (g x) (maximum rest g) end.

(* The first item that has the least key, or the default if there is no item. *)
Fixpoint scan {A} (key : A -> R) (best : A) (l : list A) : A :=
  match l with
  | [] => best
  | x :: rest => scan key (if leb (key best) (key x) then best else x) rest
  end.
Definition argmin {A} (default : A) (l : list A) key := scan key (hd default l) l.
Definition argmax {A} (default : A) (l : list A) key := argmin default l (fun x => - key x).

(* From the largest key down. Equal items keep their order. *)
Fixpoint insert {A} (key : A -> R) (x : A) (l : list A) : list A :=
  match l with
  | [] => [x]
  | y :: rest => if leb (key y) (key x) then x :: l else y :: insert key x rest
  end.
Definition descending {A} (key : A -> R) (l : list A) := fold_right (insert key) [] l.

(** Instances *)

Record flow := Flow { name : nat; coflow : nat; src : nat; dst : nat; size : R }.

Inductive port := Input (i : nat) | Output (j : nat).
Definition uses (p : port) (f : flow) : bool :=
  match p with Input i => src f =? i | Output j => dst f =? j end.

Class instance := {
  m : nat;  speed : nat -> R;  flows : list flow;
  coflows : list nat;  release : nat -> R;  weight : nat -> R;
  has_a_core : (1 <= m)%nat;
  speed_positive : forall k, (k < m)%nat -> 0 < speed k;
  fastest_first : forall h k, (h <= k < m)%nat -> speed k <= speed h;
  size_positive : forall f, In f flows -> 0 < size f;
  distinct_flows : NoDup (map name flows);
  distinct_coflows : NoDup coflows;
  known_coflow : forall f, In f flows -> In (coflow f) coflows;
  not_negative : forall c, In c coflows -> 0 <= release c /\ 0 <= weight c;
  (* A coflow with no data and no release costs nothing, and is left out. *)
  not_trivial : forall c, In c coflows -> 0 < release c \/ In c (map coflow flows) }.

Section Book.
Context {I : instance}.

(** Schedules *)

(* Time is cut into slices. Slice n lasts from [time n] to [time (n + 1)], and throughout it
   a flow is either on, at the speed of its core, or off. *)
Record schedule := Schedule {
  core : flow -> nat;  slices : nat;  time : nat -> R;  on : nat -> flow -> bool }.

Definition clash (x : schedule) (e f : flow) : Prop :=
  core x e = core x f /\ (src e = src f \/ dst e = dst f).

Definition time_on (x : schedule) (f : flow) (n : nat) : R :=
  if on x n f then time x (S n) - time x n else 0.

Record valid (x : schedule) : Prop := {
  begins_at_0 : time x 0 = 0;
  goes_forward : forall n, (n < slices x)%nat -> time x n < time x (S n);
  real_core : forall f, In f flows -> (core x f < m)%nat;
  released : forall n f, (n < slices x)%nat -> In f flows ->
    on x n f = true -> release (coflow f) <= time x n;
  one_at_a_time : forall n e f, (n < slices x)%nat -> In e flows -> In f flows ->
    on x n e = true -> on x n f = true -> clash x e f -> e = f;
  all_is_sent : forall f, In f flows ->
    speed (core x f) * sum (seq 0 (slices x)) (time_on x f) = size f }.

Definition finish (x : schedule) (f : flow) : R :=
  maximum (seq 0 (slices x)) (fun n => if on x n f then time x (S n) else 0).
Definition of_coflow (c : nat) := filter (fun f => coflow f =? c).
Definition completion x c := Rmax (release c) (maximum (of_coflow c flows) (finish x)).
Definition makespan x := maximum coflows (completion x).
Definition value (C : nat -> R) := sum coflows (fun c => weight c * C c).

(** The waiting bound *)

(* A flow that is released and unfinished is off only while a flow ahead of it holds one of
   its ports. It is unfinished in slice n if it is on in a later slice. *)
Definition greedy (x : schedule) (ahead : flow -> list flow) : Prop :=
  forall f n later, In f flows -> (n < later < slices x)%nat ->
    release (coflow f) < time x (S n) -> on x later f = true -> on x n f = false ->
    exists e, In e (ahead f) /\ on x n e = true /\ clash x e f.

Definition load (core_of : flow -> nat) (V : list flow) (p : port) (k : nat) : R :=
  sum V (fun e => if uses p e && (core_of e =? k) then size e else 0).

Definition estimate core_of (V : list flow) (f : flow) (k : nat) : R :=
  (load core_of V (Input (src f)) k + load core_of V (Output (dst f)) k + size f) / speed k.

(* V has the flows ahead of f that have not finished by the time t. *)
Definition claim_waiting_bound := forall x ahead f V t,
  valid x -> greedy x ahead -> In f flows -> incl V flows -> release (coflow f) <= t ->
  (forall e, In e (ahead f) -> In e V \/ finish x e <= t) ->
  finish x f <= t + estimate (core x) V f (core x f).

(** The bound T *)

Definition top_speed (q : nat) : R := sum (seq 0 q) speed.
Definition top_flows (V : list flow) (p : port) (q : nat) : list flow :=
  let at_p := descending size (filter (uses p) V) in if q =? m then at_p else firstn q at_p.
Definition top_time V (pq : port * nat) : R :=
  sum (top_flows V (fst pq) (snd pq)) size / top_speed (snd pq).

Definition ports V := map (fun f => Input (src f)) V ++ map (fun f => Output (dst f)) V.
Definition busiest V := argmax (Input 0, 1%nat) (list_prod (ports V) (seq 1 m)) (top_time V).
Definition T (V : list flow) : R := top_time V (busiest V).

Definition claim_T_is_a_lower_bound := forall core_of t,
  (forall f, In f flows -> (core_of f < m)%nat) ->
  (forall p k, (k < m)%nat -> load core_of flows p k / speed k <= t) ->
  T flows <= t.

(** Largest first *)

(* The flows choose their cores in turn. In these lists, the flow that chooses last is first. *)
Definition turns (V : list flow) := rev (descending size V).
Fixpoint assign (l : list flow) : flow -> nat :=
  match l with
  | [] => fun _ => 0%nat
  | f :: before => let k := argmin 0%nat (seq 0 m) (estimate (assign before) before f) in
                   fun e => if name e =? name f then k else assign before e
  end.
Definition largest_first (V : list flow) : flow -> nat := assign (turns V).

Fixpoint past (f : flow) (l : list flow) : list flow :=
  match l with [] => [] | e :: rest => if name e =? name f then rest else past f rest end.
Definition ahead_in (V : list flow) (f : flow) := past f (turns V).

Definition factor : R := Rmax 2 (3 - 2 / INR m).

Definition claim_no_estimate_is_above_RT := forall f, In f flows ->
  let core_of := largest_first flows in
  estimate core_of (ahead_in flows f) f (core_of f) <= factor * T flows.

(** The makespan *)

Definition follows (x : schedule) (core_of : flow -> nat) ahead : Prop :=
  valid x /\ greedy x ahead /\ forall f, In f flows -> core x f = core_of f.

Definition claim_makespan := forall x, follows x (largest_first flows) (ahead_in flows) ->
  makespan x <= maximum coflows release + factor * T flows.

Definition claim_factor_3 := forall x other,
  follows x (largest_first flows) (ahead_in flows) -> valid other ->
  makespan x <= maximum coflows release + 3 * makespan other.

(** The rounds *)

Definition flows_of (U : list nat) := filter (fun f => existsb (Nat.eqb (coflow f)) U) flows.

Definition round_times (U : list nat) (c : nat) : R :=
  let V := flows_of U in let latest := argmax 0%nat U release in
  if leb (release latest) (T V)
  then sum (of_coflow c (top_flows V (fst (busiest V)) (snd (busiest V)))) size
       / top_speed (snd (busiest V))
  else if c =? latest then release latest else 0.

Definition goes_last (U : list nat) (w : nat -> R) : nat :=
  let t := round_times U in
  argmin 0%nat (filter (fun c => negb (leb (t c) 0)) U) (fun c => w c / t c).

Record round := Round { unplaced : list nat; last : nat; y : R }.

(* The next n rounds, if the coflows of U have no place yet, and have the weights w left. *)
Fixpoint next_rounds (n : nat) (U : list nat) (w : nat -> R) : list round :=
  match n with
  | O => []
  | S fewer =>
    let t := round_times U in let a := goes_last U w in let y := w a / t a in
    Round U a y :: next_rounds fewer (remove Nat.eq_dec a U) (fun c => w c - y * t c)
  end.
Definition rounds := next_rounds (length coflows) coflows weight.

Definition total_time (U : list nat) : R := sum U (round_times U).
Fixpoint time_in (l : list round) (c : nat) : R :=
  match l with
  | [] => 0
  | r :: rest => if c =? last r then total_time (unplaced r) else time_in rest c
  end.
Definition P := time_in rounds.

(** The bound Lambda *)

Definition area (U : list nat) := (total_time U ^ 2 + sum U (fun c => round_times U c ^ 2)) / 2.
Definition Lambda : R := sum rounds (fun r => y r * area (unplaced r)).

(* No port has sent more by the time t than its speed allows. Flows may even share a port. *)
Definition respects_capacities (core_of : flow -> nat) (C : nat -> R) : Prop :=
  (forall f, In f flows -> (core_of f < m)%nat) /\
  (forall c, In c coflows -> release c <= C c) /\
  forall p k t, (k < m)%nat -> 0 <= t ->
    load core_of (filter (fun f => leb (C (coflow f)) t) flows) p k <= speed k * t.

Definition claim_schedules_respect_capacities :=
  forall x, valid x -> respects_capacities (core x) (completion x).
Definition claim_Lambda_is_a_lower_bound :=
  forall core_of C, respects_capacities core_of C -> Lambda <= value C.
Definition claim_order := value P <= 2 * Lambda.

(** The batches *)

Definition ceiling (x : R) : Z := 1 - up (- x). (* [up x] is the least integer above x *)
Definition log2 (x : R) : R := ln x / ln 2.
Definition round_up (anchor t : R) : R :=
  anchor * Rpower 2 (IZR (ceiling (log2 t - log2 anchor))).
Definition anchor : R :=
  P (argmin 0%nat coflows (fun a => value (fun c => round_up (P a) (P c)))).
Definition tau (c : nat) : R := round_up anchor (P c).

Definition earlier (e f : flow) : bool := negb (leb (tau (coflow f)) (tau (coflow e))).
Definition batch f := filter (fun e => negb (earlier e f || earlier f e)) flows.
Definition batch_core (f : flow) : nat := largest_first (batch f) f.
Definition batch_ahead f := filter (fun e => earlier e f) flows ++ ahead_in (batch f) f.

Definition claim_best_anchor := value tau <= value P / ln 2.
Definition claim_batch_ends := forall x f, follows x batch_core batch_ahead -> In f flows ->
  finish x f <= 2 * factor * tau (coflow f).

(** The weighted objective *)

Definition claim_weighted := forall x, follows x batch_core batch_ahead ->
  value (completion x) <= 4 * factor / ln 2 * Lambda.

Definition claim_factor_17_4 := forall x other,
  follows x batch_core batch_ahead -> valid other ->
  value (completion x) <= 174 / 10 * value (completion other).

End Book.
