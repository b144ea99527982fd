(* Chapter 21: the bound T, and the estimates of largest first. *)
Require Export Schedules.

Section LargestFirst.
Context {I : instance}.

Lemma part_incl V : part V flows -> incl V flows. Proof. intros H f. now apply part_in. Qed.
Lemma part_names V : part V flows -> NoDup (map name V).
Proof. intros [b B]. pose proof distinct_flows as H. rewrite B, Permutation_app_comm in H.
  clear B. induction b; [easy | inversion H; auto]. Qed.
Lemma top_speed_positive q : (1 <= q <= m)%nat -> 0 < top_speed q.
Proof. intro. apply Rlt_le_trans with (speed 0); [apply speed_positive; lia|].
  apply term_le_sum; [|apply in_range; lia]. intros k ?%in_range. left. apply speed_positive. lia.
  Qed.

(** The bound T *)

(* The flows of A share the port p, and can use at most q cores. *)
Definition narrow (A : list flow) p q :=
  (1 <= q <= m)%nat /\ (forall f, In f A -> uses p f = true) /\ (length A <= q \/ q = m)%nat.

Lemma narrow_part A B p q : part A B -> narrow B p q -> narrow A p q.
Proof. intros H (? & ? & ?). pose proof (part_length _ _ H).
  split; [|split]; eauto using part_in; lia. Qed.

Definition deciding V := top_flows V (fst (busiest V)) (snd (busiest V)).

Lemma deciding_spec V : part (deciding V) V /\
  narrow (deciding V) (fst (busiest V)) (snd (busiest V)).
Proof. assert (Range : (1 <= snd (busiest V) <= m)%nat). { pose proof has_a_core.
    unfold busiest, argmax. destruct (list_prod _ _) as [|first] eqn:E; [simpl; lia|].
    rewrite <- E. set (key := fun _ => _).
    pose proof (argmin_in (Input 0, 1%nat) (list_prod (ports V) (seq 1 m)) key first) as Among.
    destruct argmin.
    apply in_prod_iff, proj2, in_seq in Among; [simpl; lia | rewrite E; now left]. }
  unfold deciding. destruct (busiest V) as [p q]; simpl in *.
  assert (Part : part (top_flows V p q) (filter (uses p) V)).
  { eapply part_trans; [|apply part_perm, (descending_perm size)]. unfold top_flows.
    destruct (q =? m); auto using part_firstn, part_perm. }
  split; [eauto using part_trans, part_filter|]. split; [easy|]. split.
  - intros f F. now apply (part_in _ _ _ Part), filter_In in F.
  - unfold top_flows. destruct (Nat.eqb_spec q m); auto using firstn_le_length. Qed.

Lemma T_nonneg V : incl V flows -> 0 <= T V.
Proof. intro. destruct (deciding_spec V) as (Part & Range & _).
  apply le_div; [now apply top_speed_positive|]. rewrite Rmult_0_l. apply sum_nonneg. intros.
  eauto using size_nonneg, part_in. Qed.

(* T is a maximum over the largest flows, and so it covers any others too. *)
Lemma T_covers A V p q : incl V flows -> part A V -> narrow A p q -> sum A size <= T V * top_speed q.
Proof. intros Sub Part (Range & Uses & Few). pose proof (top_speed_positive q Range).
  pose proof (T_nonneg V Sub). destruct A as [|f A]; [simpl; nra|].
  assert (Port : In p (ports V)). { assert (In f V) by eauto using part_in, in_eq.
    specialize (Uses f (in_eq _ _)). apply in_or_app.
    destruct p; apply Nat.eqb_eq in Uses; subst; [left | right]; apply in_map_iff; eauto. }
  assert (Top : top_time V (p, q) <= T V) by (apply argmax_ge, in_prod, in_seq; auto; lia).
  apply -> div_le in Top; auto. eapply Rle_trans, Top. unfold top_flows; cbn [fst snd].
  set (l := descending _ _). assert (part (f :: A) l).
  { eapply part_trans; [apply part_of_filter; eauto | apply part_perm, Permutation_sym,
      descending_perm]. } assert (forall e, In e l -> 0 <= size e). { intros e E. unfold l in E.
    rewrite <- descending_perm in E. apply filter_In in E. now apply size_nonneg, Sub. }
  destruct (Nat.eqb_spec q m); [now apply part_sum|].
  apply largest_sum; auto; [apply descending_sorted | lia]. Qed.

Lemma T_grows U V : incl V flows -> part U V -> T U <= T V.
Proof. intros. destruct (deciding_spec U) as [Part Narrow].
  apply div_le; [apply top_speed_positive, Narrow|]. eapply T_covers; eauto using part_trans. Qed.

Lemma all_loads core_of V p : (forall f, In f V -> (core_of f < m)%nat) ->
  sum (seq 0 m) (load core_of V p) = sum (filter (uses p) V) size.
Proof. intro. rewrite sum_filter, <- (sum_by_class core_of (seq 0 m) V); auto using seq_NoDup.
  - apply sum_eq. intros. rewrite sum_filter. apply sum_eq. intros. now destruct uses, (_ =? _).
  - intros. apply in_range. auto. Qed.

(* q flows use at most q cores, and those are no faster than the q fastest. *)
Lemma few_cores core_of A p q t : narrow A p q -> 0 <= t ->
  (forall f, In f A -> (core_of f < m)%nat) ->
  (forall k, (k < m)%nat -> load core_of A p k <= speed k * t) -> sum A size <= top_speed q * t.
Proof. intros (Range & Uses & Few) Pos Cores Load.
  set (count k := sum (filter (fun f => core_of f =? k) A) (fun _ => 1)).
  assert (Used : forall n, (n <= m)%nat -> exists used, (used <= n)%nat /\ INR used <=
    sum (seq 0 n) count /\ sum (seq 0 n) (load core_of A p) <= top_speed used * t).
  { induction n; intro N. { exists 0%nat. unfold top_speed; simpl. repeat split; auto; lra. }
    destruct IHn as (used & ? & ? & ?); [lia|]. rewrite !sum_upto. unfold count at 2.
    rewrite sum_const.
    destruct (filter _ A) eqn:E; [exists used | exists (S used)]; (split; [lia|]).
    - replace (load core_of A p n) with (sum (filter (fun f => core_of f =? n) A) size).
      + rewrite E; simpl; lra.
      + rewrite sum_filter. apply sum_eq. intros. now rewrite Uses.
    - unfold top_speed in *. cbn [length]. rewrite !S_INR, sum_upto.
      pose proof (pos_INR (length l)). pose proof (Load n N).
      assert (speed n <= speed used) by (apply fastest_first; lia). nra. }
  destruct (Used m (le_n _)) as (used & ? & Count & Total). unfold count in Count.
  rewrite sum_by_class, sum_const, Rmult_1_r in Count; [|apply seq_NoDup | intros; apply in_range;
    auto]. apply INR_le in Count. rewrite all_loads, sum_filter, (sum_eq _ _ size) in Total; auto.
  2: { intros. now rewrite Uses. } enough (top_speed used <= top_speed q) by nra.
  apply sum_prefix; [lia|]. left. apply speed_positive. lia. Qed.

Theorem T_is_a_lower_bound : claim_T_is_a_lower_bound.
Proof. intros core_of t Cores Load. destruct (deciding_spec flows) as [Part Narrow].
  assert (Fits : forall A p k, part A flows -> (k < m)%nat -> load core_of A p k <= speed k * t).
  { intros A p k H K. specialize (Load p k K).
    apply -> div_le in Load; [|now apply speed_positive].
    pose proof (load_part core_of A flows p k H (incl_refl _)). lra. }
  assert (0 <= t). { pose proof (speed_positive _ has_a_core).
    pose proof (Fits [] (Input 0) _ (part_firstn 0 _) has_a_core). unfold load in *; simpl in *.
    nra. }
  apply div_le; [apply top_speed_positive, Narrow|]. rewrite Rmult_comm.
  apply (few_cores core_of _ _ _ _ Narrow); eauto using part_in. Qed.

(** The rule *)

Lemma assign_least f l : NoDup (map name l) -> In f l ->
  (exists later, l = later ++ f :: past f l) /\ (assign l f < m)%nat /\ forall h, (h < m)%nat ->
    estimate (assign l) (past f l) f (assign l f) <= estimate (assign l) (past f l) f h.
Proof. induction l as [|e l IH]; [easy|]. intros [New Distinct]%NoDup_cons_iff F.
  assert (Other : forall z, In z l -> name z <> name e) by (intros z Z E; apply New, in_map_iff;
    eauto).
  assert (Same : forall W h, incl W l -> estimate (assign (e :: l)) W f h =
    estimate (assign l) W f h). { intros W h Sub. unfold estimate.
    rewrite !(load_same_cores (assign (e :: l)) (assign l)); auto; intros z Z%Sub%Other%Nat.eqb_neq;
      simpl; now rewrite Z. }
  destruct F as [-> | F]; cbn [past].
  - rewrite Nat.eqb_refl.
    split; [now exists [] | split; intros; rewrite ?Same by apply incl_refl]; simpl;
      rewrite Nat.eqb_refl; [|now apply argmin_le, in_range].
    apply in_range, (argmin_in _ _ _ 0%nat), in_range, has_a_core.
  - destruct (IH Distinct F) as ([later Split] & Least). apply Other, Nat.eqb_neq in F.
    assert (incl (past f l) l) by (rewrite Split at 2; auto with datatypes).
    rewrite Nat.eqb_sym, F. setoid_rewrite Same; auto. simpl. rewrite F.
    split; [exists (e :: later); simpl; congruence | easy]. Qed.

Lemma rule_spec V f : part V flows -> In f V -> let B := ahead_in V f in let c := largest_first V in
  part (f :: B) V /\ (forall e, In e B -> size f <= size e) /\ (c f < m)%nat /\
  forall h, (h < m)%nat -> estimate c B f (c f) <= estimate c B f h.
Proof.
  assert (Turns : Permutation V (turns V)) by (unfold turns; rewrite <- Permutation_rev;
    apply descending_perm). intros Names%part_names F. rewrite Turns in F, Names.
  destruct (assign_least f _ Names F) as ([later Split] & Least). fold (ahead_in V f) in *.
  split; [|split; [|exact Least]]. { exists later. now rewrite Permutation_app_comm, <- Split. }
  pose proof (descending_sorted size V) as Sorted. apply (f_equal (@rev _)) in Split.
  unfold turns in Split. rewrite rev_involutive, rev_app_distr in Split. rewrite Split in Sorted.
  simpl in Sorted. intros e E%in_rev. induction (rev (ahead_in V f)) in E, Sorted |- *; [easy|].
  apply StronglySorted_inv in Sorted as [? Below]. rewrite Forall_forall in Below.
  destruct E as [<-|]; auto. apply Below. rewrite !in_app_iff; simpl; auto. Qed.

Lemma factor_range : 2 <= factor < 3.
Proof. split; [apply Rmax_l | apply Rmax_lub_lt; [lra|]]. enough (0 < 2 / INR m) by lra.
  apply Rdiv_lt_0_compat, lt_0_INR, has_a_core. lra. Qed.

(* The numbered lines are those of the chain in chapter 21. *)
Lemma estimate_bound V f : part V flows -> In f V ->
  estimate (largest_first V) (ahead_in V f) f (largest_first V f) <= factor * T V.
Proof. intros Part F. pose proof (part_incl V Part) as Sub.
  pose proof (size_positive f (Sub f F)).
  destruct (rule_spec V f Part F) as (Ahead & Larger & _ & Line1).
  set (c := largest_first V) in *. set (B := ahead_in V f) in *.
  set (e := estimate c B f (c f)) in *.
  assert (InV : incl B V) by (intros z Z; eauto using part_in, in_cons).
  set (seen p := f :: filter (uses p) B). set (i := Input (src f)). set (j := Output (dst f)).
  set (q := Nat.min m (Nat.max (length (seen i)) (length (seen j)))).
  assert (Range : (1 <= q <= m)%nat) by (pose proof has_a_core; unfold q, seen; cbn [length]; lia).
  pose proof (top_speed_positive q Range).
  assert (Line2 : e * top_speed q <= sum (seq 0 q) (load c B i) + sum (seq 0 q) (load c B j) + INR q
    * size f). { rewrite <- (seq_length q 0) at 4. unfold top_speed.
    rewrite <- sum_times, <- sum_const, <- !sum_plus. apply sum_le. intros h ?%in_range.
    apply le_div; [apply speed_positive | apply Line1]; lia. }
  assert (Line3 : forall p, sum (seq 0 q) (load c B p) + size f <= sum (seen p) size). { intro.
    simpl. rewrite <- (all_loads c) by (intros; apply rule_spec; auto). rewrite Rplus_comm.
    apply Rplus_le_compat_l, sum_prefix; [lia|]. intros.
    apply (load_part c []); [apply (part_firstn 0) | eauto using incl_tran]. }
  assert (Line4 : forall p, p = i \/ p = j -> sum (seen p) size <= T V * top_speed q).
  { intros p Which.
    assert (Uses : uses p f = true) by (destruct Which; subst p; apply Nat.eqb_refl).
    assert (Seen : seen p = filter (uses p) (f :: B)) by (simpl; now rewrite Uses).
    apply (T_covers _ V p); auto; [rewrite Seen; eauto using part_trans, part_filter|].
    split; [easy | split; [rewrite Seen; now intros z Z%filter_In | destruct Which; subst p; lia]]. }
  assert (Line5 : INR q * size f <= T V * top_speed q).
  { assert (exists p, (p = i \/ p = j) /\ (q <=
      length (seen p))%nat) as (p & Which%Line4 & Many%le_INR).
    { destruct (le_lt_dec q (length (seen i))); [exists i | exists j]; split; auto; lia. }
    enough (sum (seen p) (fun _ => size f) <= sum (seen p) size) by (rewrite sum_const in *; nra).
    apply sum_le. intros z [<- | [Z _]%filter_In]; [lra | auto]. }
  assert (Line6 : (INR q - 2) * size f <= (factor - 2) * (INR q * size f)).
  { rewrite <- Rmult_assoc. apply Rmult_le_compat_r; [lra|].
    assert (3 - 2 / INR m <= factor) by apply Rmax_r. destruct Range as [Low%le_INR High%le_INR].
    simpl in Low. assert (2 / INR m * INR m = 2) by (field; lra). assert (0 < 2 / INR m) by nra.
    nra. }
  pose proof factor_range. pose proof (Line3 i). pose proof (Line3 j).
  pose proof (Line4 i (or_introl eq_refl)). pose proof (Line4 j (or_intror eq_refl)).
  apply Rmult_le_reg_r with (top_speed q); [easy | nra]. Qed.

(* If only the flows of V stand in f's way from the time t on, it ends by t + RT. *)
Lemma ends_in_time x ahead V f t : valid x -> greedy x ahead -> part V flows -> In f V ->
  (forall e, In e V -> core x e = largest_first V e) -> release (coflow f) <= t ->
  (forall e, In e (ahead f) -> In e (ahead_in V f) \/ finish x e <= t) ->
  finish x f <= t + factor * T V.
Proof. intros Valid Greedy Part F Cores Released Ahead. pose proof (part_incl V Part).
  assert (incl (ahead_in V f) V) by (intros e E; eapply part_in, in_cons, E; now apply rule_spec).
  eapply Rle_trans; [apply (waiting x Valid ahead f (ahead_in V f) t); eauto using incl_tran|].
  apply Rplus_le_compat_l. unfold estimate.
  rewrite Cores, !(load_same_cores (core x) (largest_first V)); auto. now apply estimate_bound. Qed.

Lemma makespan_bound : claim_makespan.
Proof. intros x (Valid & Greedy & Cores). pose proof (T_nonneg flows (incl_refl _)).
  pose proof factor_range. pose proof (maximum_nonneg coflows release). apply maximum_le; [nra|].
  intros c C%(le_maximum _ release). apply completion_le; [nra ..|]. intros f F <-.
  apply (ends_in_time x (ahead_in flows)); auto using part_perm. Qed.

Lemma T_le_makespan x : valid x -> T flows <= makespan x.
Proof. intro Valid. destruct (capacities x Valid) as (Cores & _ & Load).
  apply (T_is_a_lower_bound (core x)); auto. intros p k K.
  apply div_le; [now apply speed_positive|]. rewrite Rmult_comm.
  eapply Rle_trans; [|apply (Load p k _ K), maximum_nonneg].
  apply load_part; [|apply incl_filter]. apply part_of_filter; [now apply part_perm|]. intros f F.
  now apply leb_true, le_maximum, known_coflow. Qed.
End LargestFirst.
