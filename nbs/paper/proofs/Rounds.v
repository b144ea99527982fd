(* Chapter 22, first half: the rounds give a lower bound, and a good order. *)
Require Export LargestFirst.

(* Jobs of the lengths t on one machine, if each ends no sooner than those that end before it. *)
Lemma one_machine (U : list nat) (t C : nat -> R) : (forall c, In c U -> 0 <= t c) ->
  (sum U t ^ 2 + sum U (fun c => t c ^ 2)) / 2 <=
  sum U (fun c => t c * sum U (fun b => if leb (C b) (C c) then t b else 0)).
Proof. induction U as [|a U IH]; intro Pos; cbn [sum]; [lra|].
  specialize (IH (fun c H => Pos c (in_cons _ _ _ H))). rewrite leb_true by lra.
  rewrite (sum_eq U (fun c => t c * (_ + _)) _ (fun c _ => Rmult_plus_distr_l _ _ _)), sum_plus.
  enough (t a * sum U t <= t a * sum U (fun b =>
    if leb (C b) (C a) then t b else 0) + sum U (fun c =>
    t c * if leb (C a) (C c) then t a else 0)) by nra. rewrite <- !sum_times, <- sum_plus.
  apply sum_le. intros c H. assert (0 <= t a * t c) by (apply Rmult_le_pos; auto with datatypes).
  destruct (leb_spec (C c) (C a)), (leb_spec (C a) (C c)); lra. Qed.

Section Rounds.
Context {I : instance}.

Lemma in_flows_of U f : In f (flows_of U) <-> In f flows /\ In (coflow f) U.
Proof. unfold flows_of. rewrite filter_In, existsb_exists. setoid_rewrite Nat.eqb_eq.
  firstorder congruence. Qed.
Lemma T_of_some V U : part V flows -> (forall f, In f V -> In (coflow f) U) -> T V <= T (flows_of U).
Proof. intros. apply T_grows; [apply incl_filter|]. apply part_of_filter; auto. intros f F.
  apply existsb_exists. eauto using Nat.eqb_refl. Qed.

(** One round *)

Section OneRound.
Local Set Default Proof Using "All".
Variable U : list nat.
Hypotheses (Distinct : NoDup U) (Known : incl U coflows) (NotEmpty : U <> []).
Let V := flows_of U.
Let latest := argmax 0%nat U release.
Let t := round_times U.

Lemma latest_in : In latest U.
Proof. apply (argmin_in _ _ _ (hd 0%nat U)). destruct U; [easy | now left]. Qed.
Lemma deciding_in f : In f (deciding V) -> In f flows /\ In (coflow f) U.
Proof. intro. eapply in_flows_of, part_in; eauto. apply deciding_spec. Qed.

Lemma times_nonneg c : 0 <= t c.
Proof. unfold t, round_times. fold V latest (deciding V). destruct leb.
  - apply le_div; [apply top_speed_positive, deciding_spec|]. rewrite Rmult_0_l. apply sum_nonneg.
    intros f [F _]%filter_In. now apply size_nonneg, deciding_in.
  - destruct (_ =? _); [apply not_negative, Known, latest_in | lra]. Qed.

(* The times of the coflows that pass a test. *)
Lemma times_of test : sum U (fun c => if test c : bool then t c else 0) =
  if leb (release latest) (T V)
  then sum (filter (fun f => test (coflow f)) (deciding V)) size / top_speed (snd (busiest V))
  else if test latest then release latest else 0.
Proof. unfold t, round_times. fold V latest (deciding V). destruct leb.
  - rewrite sum_filter, <- (sum_by_class coflow U (deciding V)); [|easy | apply deciding_in].
    unfold Rdiv. rewrite Rmult_comm, <- sum_times. apply sum_eq. intros c _.
    destruct (test c) eqn:E.
    + rewrite Rmult_comm. f_equal. apply sum_eq. intros f [_ ->%Nat.eqb_eq]%filter_In.
      now rewrite E.
    + rewrite sum_zero; [lra|]. intros f [_ ->%Nat.eqb_eq]%filter_In. now rewrite E.
  - rewrite <- (sum_single U latest (fun c => if test c then release c else 0))
      by auto using latest_in. apply sum_eq. intros c _. rewrite Nat.eqb_sym.
    destruct (Nat.eqb_spec latest c) as [<-|], test; auto. Qed.

Lemma total_is_larger : total_time U = Rmax (release latest) (T V).
Proof. etransitivity; [apply (times_of (fun _ => true))|]. rewrite sum_filter. unfold leb, Rmax.
  now destruct Rle_dec. Qed.
Lemma release_le_total c : In c U -> release c <= total_time U.
Proof. intro. rewrite total_is_larger. eapply Rle_trans; [|apply Rmax_l]. now apply argmax_ge. Qed.
Lemma T_le_total : T V <= total_time U. Proof. rewrite total_is_larger. apply Rmax_r. Qed.

Lemma total_positive : 0 < total_time U.
Proof. pose proof (release_le_total _ latest_in). pose proof T_le_total. pose proof has_a_core.
  destruct (not_trivial _ (Known _ latest_in)) as [|(f & Own & F)%in_map_iff]; [lra|].
  pose proof (size_positive f F). assert (0 < top_speed m) by (apply top_speed_positive; lia).
  enough (sum [f] size <= T V * top_speed m) by (simpl in *; nra).
  apply (T_covers _ _ (Input (src f))); [apply incl_filter | |].
  - assert (In f V) as (u & v & ->)%in_split by (apply in_flows_of; rewrite Own;
      auto using latest_in). exists (u ++ v). now rewrite <- Permutation_middle.
  - split; [lia | split; auto]. intros e [<- | []]. apply Nat.eqb_refl. Qed.

Lemma area_le core_of C : respects_capacities core_of C -> area U <= sum U (fun c => t c * C c).
Proof. intros (Cores & Released & Load).
  eapply Rle_trans; [apply (one_machine U t C); auto using times_nonneg|]. apply sum_le.
  intros c In. apply Rmult_le_compat_l; [apply times_nonneg|].
  assert (0 <= C c) by (pose proof (not_negative c (Known c In));
    pose proof (Released c (Known c In)); lra). rewrite (times_of (fun b => leb (C b) (C c))).
  destruct (leb (release _) _).
  - destruct (deciding_spec V) as [Part Narrow].
    apply div_le; [apply top_speed_positive, Narrow|]. rewrite Rmult_comm.
    apply (few_cores core_of _ (fst (busiest V))); auto.
    + eauto using narrow_part, part_filter.
    + intros f [F _]%filter_In. now apply Cores, deciding_in.
    + intros k K. eapply Rle_trans; [|now apply Load]. apply load_part; [|apply incl_filter].
      apply part_of_filter; [|now intros f F%filter_In].
      eapply part_trans; [apply part_filter | eapply part_trans; [apply Part | apply part_filter]].
  - pose proof (Released _ (Known _ latest_in)). destruct (leb_spec (C latest) (C c)); lra. Qed.

(* The ratio y is not negative, leaves no negative weight, and uses up that of the last coflow. *)
Lemma last_spec w : (forall c, In c U -> 0 <= w c) -> let a := goes_last U w in let y := w a / t a in
  In a U /\ 0 <= y /\ w a = y * t a /\ forall c, In c U -> 0 <= w c - y * t c.
Proof. intros Pos a y. set (candidates := filter (fun c => negb (leb (t c) 0)) U).
  assert (Candidate : forall c, In c candidates <-> In c U /\ 0 < t c). { intro.
    unfold candidates. rewrite filter_In. destruct (leb_spec (t c) 0); intuition (try lra; easy). }
  assert (A : In a candidates).
  { destruct candidates as [|c] eqn:E; [|rewrite <- E; apply (argmin_in _ _ _ c); fold t candidates;
      rewrite E; now left]. pose proof total_positive.
    enough (total_time U <= sum U (fun _ => 0)) by (rewrite sum_const in *; lra). apply sum_le.
    intros c ?. apply Rnot_lt_le. intro. now apply (Candidate c). }
  apply Candidate in A as [A ?]. repeat split; auto.
  - apply le_div; auto. rewrite Rmult_0_l. auto.
  - unfold y. field. lra.
  - intros c C. destruct (times_nonneg c) as [T | <-]; [|specialize (Pos c C); lra].
    enough (Least : y <= w c / t c) by (apply -> le_div in Least; lra).
    apply (argmin_le _ _ (fun c => w c / t c)). now apply Candidate. Qed.
End OneRound.

(** All the rounds *)

Lemma total_grows U U' : NoDup U -> NoDup U' -> incl U' coflows -> incl U U' -> U <> [] ->
  total_time U <= total_time U'.
Proof. intros ? ? ? Sub NotEmpty.
  pose proof (Sub _ (latest_in U ltac:(easy) ltac:(eauto using incl_tran) NotEmpty)).
  assert (U' <> []) by now intros ->. rewrite (total_is_larger U); eauto using incl_tran.
  apply Rmax_lub; [now apply release_le_total|]. eapply Rle_trans; [|now apply T_le_total].
  apply T_of_some; [apply part_filter|]. intros f F%in_flows_of. now apply Sub. Qed.

(* What the rounds l achieve for the coflows of U with the weights w. *)
Record achieves (l : list round) (U : list nat) (w : nat -> R) : Prop := {
  lower_bound : forall core_of C, respects_capacities core_of C ->
    sum l (fun r => y r * area (unplaced r)) <= sum U (fun c => w c * C c);
  good_order : sum U (fun c => w c * time_in l c) <= 2 * sum l (fun r => y r * area (unplaced r));
  time_range : forall c, In c U ->
    0 < time_in l c /\ release c <= time_in l c /\ time_in l c <= total_time U;
  early_sets : forall V x, 0 <= x -> part V flows ->
    (forall f, In f V -> In (coflow f) U /\ time_in l (coflow f) <= x) -> T V <= x }.

Lemma next_rounds_achieve n : forall U w, length U = n -> NoDup U -> incl U coflows ->
  (forall c, In c U -> 0 <= w c) -> achieves (next_rounds n U w) U w.
Proof. induction n as [|n IH]; intros U w Length Distinct Known Pos. { destruct U; [|easy].
    split; simpl; intros; try (lra || easy).
    destruct V as [|f]; [|now destruct (H1 f (in_eq _ _))]. unfold T, top_time, top_flows; simpl.
    destruct (_ : bool); simpl; lra. }
  assert (NotEmpty : U <> []) by now intros ->.
  destruct (last_spec U Distinct Known NotEmpty w Pos) as (A & Y & UsedUp & Left).
  pose proof (times_nonneg U Distinct Known NotEmpty) as Times. cbn [next_rounds].
  set (t := round_times U) in *. set (a := goes_last U w) in *. set (ratio := w a / t a) in *.
  pose proof (remove_perm a U Distinct A) as Split. set (U' := remove Nat.eq_dec a U) in *.
  assert (Sub : incl U' U) by now intros c C%in_remove.
  assert (Distinct' : NoDup U') by (rewrite Split in Distinct; now inversion Distinct).
  destruct (IH U' (fun c => w c - ratio * t c)) as [Bound Order Range Early]; eauto using incl_tran.
  { apply Permutation_length in Split. simpl in Split. lia. } set (l := next_rounds n _ _) in *.
  set (P' := time_in (Round U a ratio :: l)).
  assert (Weights : forall C, sum U (fun c => w c * C c) = ratio * sum U (fun c =>
    t c * C c) + sum U' (fun c => (w c - ratio * t c) * C c)). { intro.
    rewrite !(sum_perm _ _ _ Split). cbn [sum]. rewrite Rmult_plus_distr_l, <- sum_times.
    rewrite Rplus_assoc, <- sum_plus, UsedUp. f_equal; [|apply sum_eq; intros]; lra. }
  assert (Cases : forall c, In c U -> P' c = total_time U \/ In c U' /\ P' c = time_in l c).
  { intros c C. unfold P'; simpl. destruct (Nat.eqb_spec c a); auto using in_in_remove. right.
    split; auto. now apply in_in_remove. }
  assert (Range' : forall c, In c U -> 0 < P' c /\ release c <= P' c /\ P' c <= total_time U).
  { intros c C.
    destruct (Cases c C) as [-> | [C' ->]]; [auto using total_positive, release_le_total,
      Rle_refl|].
    assert (total_time U' <= total_time U) by (apply total_grows; auto; now intros E; rewrite E in
      C'). specialize (Range c C'). lra. }
  split; fold P'; cbn [sum y unplaced]; auto.
  - intros core_of C Respects. rewrite Weights. specialize (Bound _ _ Respects).
    pose proof (area_le U Distinct Known NotEmpty _ _ Respects) as Area. fold t in Area. nra.
  - rewrite Weights, (sum_eq U' _ (fun c => (w c - ratio * t c) * time_in l c)).
    2: { intros c [_ Other%Nat.eqb_neq]%in_remove. unfold P'; simpl. now rewrite Other. }
    enough (sum U (fun c => t c * P' c) <= 2 * area U) by nra.
    assert (Squares : 0 <= sum U (fun c => t c ^ 2)) by (apply sum_nonneg; intros; nra).
    apply Rle_trans with (total_time U * sum U t); [|unfold area, total_time; fold t; lra].
    rewrite <- sum_times. apply sum_le. intros c C%Range'. specialize (Times c). nra.
  - intros V x X Part Within. destruct (Rle_lt_dec (total_time U) x).
    + pose proof (T_le_total U Distinct Known NotEmpty). enough (T V <= T (flows_of U)) by lra.
      apply T_of_some; auto. apply Within.
    + apply Early; auto. intros f [C ?]%Within. destruct (Cases _ C) as [|[? <-]]; [lra | easy].
  Qed.

Lemma rounds_achieve : achieves rounds coflows weight.
Proof. apply next_rounds_achieve; auto using distinct_coflows, incl_refl. apply not_negative. Qed.
End Rounds.
