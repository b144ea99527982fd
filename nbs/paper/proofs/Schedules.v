(* What holds for every schedule: the ports' capacities, and the waiting bound of chapter 9. *)
Require Export Lists.

Section Schedules.
Context {I : instance}.

Lemma size_nonneg f : In f flows -> 0 <= size f. Proof. left. now apply size_positive. Qed.

Lemma load_same_cores one other V p k :
  (forall e, In e V -> one e = other e) -> load one V p k = load other V p k.
Proof. intro H. apply sum_eq. intros e In. now rewrite H. Qed.
Lemma load_part core_of U V p k :
  part U V -> incl V flows -> load core_of U p k <= load core_of V p k.
Proof. intros. apply part_sum; auto. intros. destruct (_ && _); auto using size_nonneg, Rle_refl.
  Qed.

Variable x : schedule.
Hypothesis Valid : valid x.

Lemma time_on_nonneg f n : (n < slices x)%nat -> 0 <= time_on x f n.
Proof. intros H%(goes_forward x Valid). unfold time_on. destruct on; lra. Qed.

Lemma before_finish f n : (n < slices x)%nat -> on x n f = true -> time x (S n) <= finish x f.
Proof. intros H%in_range On. eapply Rle_trans; [|apply le_maximum, H]. simpl. rewrite On. lra. Qed.
Lemma before_completion f : In f flows -> finish x f <= completion x (coflow f).
Proof. intro. eapply Rle_trans; [|apply Rmax_r]. apply le_maximum, filter_In.
  auto using Nat.eqb_refl. Qed.
Lemma completion_le c t : release c <= t -> 0 <= t ->
  (forall f, In f flows -> coflow f = c -> finish x f <= t) -> completion x c <= t.
Proof. intros. apply Rmax_lub, maximum_le; auto. intros f [? ?%Nat.eqb_eq]%filter_In. auto. Qed.

(* The time in slice n for which the flows of V hold port p of core k. *)
Definition held V p k n := sum V (fun e => if uses p e && (core x e =? k) then time_on x e n else 0).

Lemma load_is_held V p k :
  incl V flows -> load (core x) V p k = speed k * sum (seq 0 (slices x)) (held V p k).
Proof. intro. unfold held. rewrite sum_swap, <- sum_times. apply sum_eq. intros e ?.
  destruct (uses p e), (Nat.eqb_spec (core x e) k) as [<-|]; simpl; [symmetry; apply all_is_sent;
    auto | rewrite sum_const; lra ..]. Qed.
Lemma held_nonneg V p k n : (n < slices x)%nat -> 0 <= held V p k n.
Proof. intro. apply sum_nonneg. intros. destruct (_ && _); auto using time_on_nonneg, Rle_refl. Qed.
Lemma held_by V p e n : (n < slices x)%nat -> In e V -> uses p e = true ->
  time_on x e n <= held V p (core x e) n.
Proof. intros ? In Uses. eapply Rle_trans; [|apply term_le_sum, In]; cbv beta.
  - rewrite Uses, Nat.eqb_refl. simpl. lra.
  - intros. destruct (_ && _); auto using time_on_nonneg, Rle_refl. Qed.

(* In one slice a port is held by one flow, or by none. *)
Lemma held_once V p k n : (n < slices x)%nat -> NoDup V -> incl V flows ->
  held V p k n = 0 \/ held V p k n = time x (S n) - time x n /\
    exists e, In e V /\ uses p e = true /\ core x e = k /\ on x n e = true.
Proof. intro N. induction 1 as [|f V New _ IH]; [now left|]. intros [F Sub]%incl_cons_inv.
  change (held (f :: V) p k n) with ((if uses p f && (core x f =? k) then time_on x f n else 0) +
    held V p k n). unfold time_on.
  destruct (IH Sub) as [-> | (-> & e & In & Uses & Core & On)]; destruct (uses p f) eqn:Uses',
    (Nat.eqb_spec (core x f) k), (on x n f) eqn:On'; simpl; try (left; lra); right; try (split;
    [lra | eauto 7]). enough (e = f) by congruence. apply (one_at_a_time x Valid n); auto.
  split; [congruence|].
  destruct p; simpl in *; rewrite Nat.eqb_eq in *; [left | right]; congruence. Qed.

Lemma capacities : respects_capacities (core x) (completion x).
Proof. repeat split; [apply Valid | intros; apply Rmax_l |]. intros p k t K Pos.
  set (V := filter _ flows). rewrite load_is_held by apply incl_filter.
  apply Rmult_le_compat_l; [left; now apply speed_positive|].
  enough (H : forall n, (n <= slices x)%nat -> sum (seq 0 n) (held V p k) <= time x n /\
    sum (seq 0 n) (held V p k) <= t) by now apply H.
  induction n; intro N; [rewrite begins_at_0 by easy; simpl; lra|]. rewrite sum_upto.
  destruct IHn; [lia|]. pose proof (goes_forward x Valid n N).
  destruct (held_once V p k n) as [-> | (-> & e & [F Done]%filter_In & _ & _ & On)]; [easy |
    eapply NoDup_filter, NoDup_map_inv, distinct_flows | apply incl_filter | lra |].
  pose proof (before_finish e n N On). pose proof (before_completion e F).
  destruct (leb_spec (completion x (coflow e)) t); [lra | easy]. Qed.

Lemma waiting ahead f V t :
  greedy x ahead -> In f flows -> incl V flows -> release (coflow f) <= t ->
  (forall e, In e (ahead f) -> In e V \/ finish x e <= t) ->
  finish x f <= t + estimate (core x) V f (core x f).
Proof. intros Greedy F Sub Released Ahead. set (k := core x f).
  assert (0 <= release (coflow f)) by now apply not_negative, known_coflow.
  assert (0 < speed k) by now apply speed_positive, Valid.
  (* In each slice, f is on or one of its ports is held. All of that adds up to the estimate. *)
  set (g n := held V (Input (src f)) k n + held V (Output (dst f)) k n + time_on x f n).
  replace (estimate (core x) V f k) with (sum (seq 0 (slices x)) g). 2: { unfold estimate, g.
    rewrite !sum_plus, !load_is_held, <- (all_is_sent x Valid f); auto. fold k. field. lra. }
  assert (Parts : forall n, (n < slices x)%nat -> 0 <= held V (Input (src f)) k n /\ 0 <=
    held V (Output (dst f)) k n /\ 0 <= time_on x f n) by auto using held_nonneg, time_on_nonneg.
  assert (G : forall n, (n < slices x)%nat -> 0 <= g n) by (intros n ?%Parts; unfold g; lra).
  assert (G0 : forall n, (n <= slices x)%nat -> 0 <= sum (seq 0 n) g). { intros. apply sum_nonneg.
    intros j ?%in_range. apply G. lia. }
  pose proof (G0 _ (le_n _)). apply maximum_le; [lra|]. intros later L%in_range.
  destruct (on x later f) eqn:Later; [|lra]. pose proof (sum_prefix _ _ g L G).
  enough (Claim : forall n, (n <= S later)%nat -> time x n <= t + sum (seq 0 n) g).
  { specialize (Claim _ (le_n _)). lra. }
  induction n; intro; [rewrite begins_at_0 by easy; simpl; lra|].
  assert (N : (n < slices x)%nat) by lia. destruct (Rle_lt_dec (time x (S n)) t).
  { pose proof (G0 _ N). lra. } rewrite sum_upto.
  assert (time x n <= t + sum (seq 0 n) g) by (apply IHn; lia).
  enough (time x (S n) - time x n <= g n) by lra. specialize (Parts n N). unfold g.
  destruct (on x n f) eqn:On. { unfold time_on. rewrite On. lra. }
  assert (n <> later) by congruence.
  destruct (Greedy f n later) as (e & E & On' & Core & Port); auto; [lia | lra |].
  destruct (Ahead e E) as [In|]; [|pose proof (before_finish e n N On'); lra].
  destruct Port as [Port%Nat.eqb_eq | Port%Nat.eqb_eq]; [apply (held_by V (Input _) e n) in Port |
    apply (held_by V (Output _) e n) in Port]; auto; unfold time_on in Port; rewrite Core, On' in
    Port; fold k in Port; lra. Qed.
End Schedules.
