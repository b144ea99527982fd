(* Chapter 22, second half: the best anchor, and the ends of the batches. *)
Require Export Rounds.

(** The grid, on the scale of logarithms *)

Lemma ln_2_range : 20 / 29 <= ln 2.
Proof. assert (Step : 1 / 116 <= ln (116 / 115)).
  { pose proof (exp_ineq1_le (- ln (116 / 115))) as H. rewrite exp_Ropp, exp_ln in H; lra. }
  assert (Power : ln ((116 / 115) ^ 80) < ln 2) by (apply ln_increasing; lra).
  rewrite ln_pow, INR_IZR_INZ in Power by lra. simpl in Power. lra. Qed.

Local Infix "**" := Rpower (at level 30).
Lemma power_positive x : 0 < 2 ** x. Proof. apply exp_pos. Qed.
Lemma power_grows a b : a <= b -> 2 ** a <= 2 ** b. Proof. apply Rle_Rpower. lra. Qed.
Lemma power_next a : 2 ** (a + 1) = 2 * 2 ** a. Proof. rewrite Rpower_plus, Rpower_1; lra. Qed.
Lemma power_log t : 0 < t -> 2 ** log2 t = t.
Proof. intro. rewrite <- exp_ln by easy. pose proof ln_2_range. unfold Rpower, log2. f_equal.
  field. lra. Qed.

Lemma ceiling_range x : x <= IZR (ceiling x) < x + 1.
Proof. unfold ceiling. rewrite minus_IZR. destruct (archimed (- x)). lra. Qed.
Lemma ceiling_le x z : x <= IZR z -> (ceiling x <= z)%Z.
Proof. intro. pose proof (ceiling_range x). apply Z.lt_succ_r, lt_IZR. rewrite succ_IZR. lra. Qed.
Lemma ceiling_is x z : x <= IZR z < x + 1 -> ceiling x = z.
Proof. intro. pose proof (ceiling_range x). apply Z.le_antisymm; [now apply ceiling_le|].
  apply Z.lt_succ_r, lt_IZR. rewrite succ_IZR. lra. Qed.

(* The first of u, u + 1, u - 1 and so on that is at least l. *)
Definition grid (u l : R) : R := u + IZR (ceiling (l - u)).
Lemma round_up_grid a t : 0 < a -> round_up a t = 2 ** grid (log2 a) (log2 t).
Proof. intro. unfold grid. now rewrite Rpower_plus, power_log. Qed.

(* Up to the factor ln 2, this is the integral of the rounded time over u. It replaces the mean
   of chapter 22, so that we need only finite sums. *)
Definition integral (u l : R) : R := 2 ** grid u l - 2 ** l * IZR (ceiling (l - u)).

Lemma integral_period l : integral 1 l - integral 0 l = 2 ** l.
Proof. unfold integral, grid. pose proof (ceiling_range (l - 0)).
  rewrite (ceiling_is (l - 1) (ceiling (l - 0) - 1)); rewrite minus_IZR; [|lra].
  replace (1 + (IZR (ceiling (l - 0)) - 1)) with (0 + IZR (ceiling (l - 0))); lra. Qed.
Lemma integral_step u h l : 0 <= h <= 1 ->
  (1 - 2 ** (- h)) * 2 ** grid (u + h) l <= integral (u + h) l - integral u l.
Proof. intro. unfold integral, grid. pose proof (ceiling_range (l - (u + h))).
  set (z := ceiling (l - (u + h))) in *.
  assert (Back : 2 ** (- h) * 2 ** (u + h + IZR z) = 2 ** (u + IZR z)) by (rewrite <- Rpower_plus;
    f_equal; lra). destruct (Rle_lt_dec (l - u) (IZR z)).
  - rewrite (ceiling_is (l - u) z); lra.
  - assert (2 ** (u + IZR z) <= 2 ** l) by (apply power_grows; lra).
    rewrite (ceiling_is (l - u) (z + 1)); rewrite plus_IZR; [rewrite <- Rplus_assoc, power_next|];
      lra. Qed.

Section Batches.
Context {I : instance}.

Lemma P_positive c : In c coflows -> 0 < P c. Proof. apply rounds_achieve. Qed.
Lemma value_le C D : (forall c, In c coflows -> C c <= D c) -> value C <= value D.
Proof. intro. apply sum_le. intros. apply Rmult_le_compat_l; [now apply not_negative | auto]. Qed.
Lemma value_times k C : value (fun c => k * C c) = k * value C.
Proof. unfold value. rewrite <- sum_times. apply sum_eq. intros. lra. Qed.
Lemma value_minus C D : value (fun c => C c - D c) = value C - value D.
Proof. unfold value. induction coflows; simpl; lra. Qed.
Lemma value_nonneg C : (forall c, In c coflows -> 0 <= C c) -> 0 <= value C.
Proof. intro. apply sum_nonneg. intros. apply Rmult_le_pos; [now apply not_negative | auto]. Qed.

Lemma tau_grid c : In c coflows -> tau c = 2 ** grid (log2 anchor) (log2 (P c)).
Proof. intro. eapply round_up_grid, P_positive, argmin_in. eassumption. Qed.
Lemma P_le_tau c : In c coflows -> P c <= tau c.
Proof. intro. rewrite tau_grid, <- (power_log (P c)) at 1 by auto using P_positive.
  apply power_grows. unfold grid. pose proof (ceiling_range (log2 (P c) - log2 anchor)). lra. Qed.
Lemma tau_doubles b c : In b coflows -> In c coflows -> tau b < tau c -> 2 * tau b <= tau c.
Proof. intros B C. rewrite !tau_grid, <- power_next by easy. unfold grid. set (i := ceiling _).
  set (j := ceiling _). intro Less.
  destruct (Z_lt_le_dec i j) as [H%Z.le_succ_l%IZR_le | H%IZR_le].
  - rewrite succ_IZR in H. apply power_grows. lra.
  - apply Rlt_not_le in Less as []. apply power_grows. lra. Qed.

(* Any grid can slide down until it meets some P, and so none beats the best anchor. *)
Lemma no_better_grid u : value tau <= value (fun c => 2 ** grid u (log2 (P c))).
Proof. destruct coflows as [|first] eqn:E; [unfold value; rewrite E; simpl; lra|].
  assert (First : In first coflows) by (rewrite E; now left). clear E.
  set (gap c := grid u (log2 (P c)) - log2 (P c)). set (a := argmin 0%nat coflows gap).
  assert (A : In a coflows) by now apply (argmin_in _ _ _ first).
  eapply Rle_trans; [apply (argmin_le 0%nat _ (fun a => value (fun c =>
    round_up (P a) (P c))) a A)|]. apply value_le. intros c C%(argmin_le 0%nat _ gap).
  fold a in C. unfold gap, grid in C. rewrite round_up_grid by now apply P_positive.
  apply power_grows. unfold grid. pose proof (ceiling_range (log2 (P a) - u)).
  assert (Slid : (ceiling (log2 (P c) - log2 (P a)) <=
    ceiling (log2 (P c) - u) - ceiling (log2 (P a) - u))%Z). { apply ceiling_le.
    rewrite minus_IZR. lra. }
  apply IZR_le in Slid. rewrite minus_IZR in Slid. lra. Qed.

(* The mean over N grids at equal distances. *)
Lemma mean_of_grids N : (1 <= N)%nat -> ln 2 * value tau <= (1 + ln 2 / INR N) * value P.
Proof. intros Large%le_INR. simpl in Large. pose proof ln_2_range. unfold Rdiv.
  set (h := / INR N). assert (Whole : INR N * h = 1) by (unfold h; field; lra).
  assert (Small : 0 < h <= 1) by nra. set (step := 1 - 2 ** (- h)).
  assert (Step : h * ln 2 <= step * (1 + h * ln 2)). { pose proof (exp_ineq1_le (h * ln 2)).
    pose proof (power_positive (- h)).
    assert (2 ** (- h) * exp (h * ln 2) = 1) by (unfold Rpower; rewrite <- exp_plus, <- exp_0;
      f_equal; lra). unfold step. nra. }
  assert (0 < h * ln 2) by nra. assert (0 <= step) by nra.
  set (total u := value (fun c => integral u (log2 (P c)))).
  assert (Sum : forall n, INR n * (step * value tau) <= total (INR n * h) - total 0).
  { induction n; [simpl; rewrite !Rmult_0_l; lra|].
    rewrite S_INR, (Rmult_plus_distr_r _ _ h), Rmult_1_l.
    pose proof (no_better_grid (INR n * h + h)) as Best.
    apply (Rmult_le_compat_l step) in Best; auto.
    rewrite <- (value_times step (fun c => 2 ** _)) in Best.
    enough (step * value tau <= total (INR n * h + h) - total (INR n * h)) by lra.
    eapply Rle_trans; [apply Best|]. unfold total. rewrite <- value_minus. apply value_le. intros.
    apply integral_step. lra. }
  specialize (Sum N). rewrite Whole in Sum. replace (total 1 - total 0) with (value P) in Sum.
  2: { unfold total. rewrite <- value_minus. apply sum_eq. intros.
    now rewrite integral_period, power_log by now apply P_positive. }
  assert (0 <= value tau). { apply value_nonneg. intros. rewrite tau_grid by easy. left.
    apply power_positive. }
  apply Rle_trans with ((1 + ln 2 * h) * (INR N * (step * value tau))); [|nra].
  rewrite <- (Rmult_1_l (ln 2 * value tau)), <- Whole at 1.
  assert (0 <= INR N * value tau) by nra. nra. Qed.

Lemma best_anchor : claim_best_anchor.
Proof. pose proof ln_2_range. apply le_div; [lra|]. apply Rnot_lt_le. intro Above.
  assert (0 <= value P) by (apply value_nonneg; left; now apply P_positive).
  destruct (archimed_cor1 ((value tau * ln 2 - value P) / (ln 2 * value P + 1))) as (N & Small &
    Large). { apply Rdiv_lt_0_compat; nra. } apply Rlt_le in Small.
  apply -> le_div in Small; [|nra]. pose proof (mean_of_grids N Large).
  apply lt_0_INR, Rinv_0_lt_compat in Large. lra. Qed.

(** The ends of the batches *)

Lemma in_batch e f : In e (batch f) <-> In e flows /\ tau (coflow e) = tau (coflow f).
Proof. unfold batch, earlier. rewrite filter_In.
  destruct (leb_spec (tau (coflow f)) (tau (coflow e))),
    (leb_spec (tau (coflow e)) (tau (coflow f))); simpl; intuition (easy || lra). Qed.

Lemma batch_ends : claim_batch_ends.
Proof. intros x f (Valid & Greedy & Cores). pose proof factor_range.
  (* The induction is over the number of flows in earlier batches. *)
  set (rank f := length (filter (fun e => earlier e f) flows)).
  induction f as [f IH] using (induction_ltof1 _ rank). intro F.
  pose proof (known_coflow f F) as C. pose proof (P_le_tau _ C).
  destruct (time_range _ _ _ rounds_achieve _ C) as (? & ? & _). fold P in *.
  assert (T (batch f) <= tau (coflow f)).
  { apply (early_sets _ _ _ rounds_achieve); [lra | apply part_filter|].
    intros e [E%known_coflow <-]%in_batch. split; [|apply P_le_tau]; easy. }
  enough (finish x f <= factor * tau (coflow f) + factor * T (batch f)) by nra.
  apply (ends_in_time x batch_ahead); auto; [apply part_filter | now apply in_batch | | nra |].
  - intros e [E Same]%in_batch. rewrite Cores by easy. unfold batch_core, batch, earlier.
    now rewrite Same.
  - intros e [[E Earlier]%filter_In | ?]%in_app_or; [right | now left].
    assert (Less : tau (coflow e) < tau (coflow f)). { unfold earlier in Earlier.
      now destruct (leb_spec (tau (coflow f)) (tau (coflow e))). }
    pose proof (tau_doubles _ _ (known_coflow e E) C Less).
    enough (finish x e <= 2 * factor * tau (coflow e)) by nra. apply IH; auto.
    apply (part_length (e :: _)), part_of_filter.
    + apply in_split in E as (u & v & ->). rewrite filter_app. simpl. unfold earlier at 2.
      rewrite leb_true by lra. simpl. rewrite <- filter_app.
      destruct (part_filter (fun z => earlier z e) (u ++ v)) as [b B]. exists b.
      rewrite <- Permutation_middle. now constructor.
    + intros z [<- | [_ Z]%filter_In]; auto. unfold earlier in *.
      destruct (leb_spec (tau (coflow e)) (tau (coflow z))); [easy|].
      now rewrite leb_false by lra. Qed.

Lemma weighted_bound : claim_weighted.
Proof. intros x Follows. pose proof factor_range. pose proof ln_2_range.
  assert (Line1 : value (completion x) <= 2 * factor * value tau). { rewrite <- value_times.
    apply value_le. intros c C. pose proof (P_le_tau _ C).
    destruct (time_range _ _ _ rounds_achieve _ C) as (? & ? & _). fold P in *.
    apply completion_le; [nra ..|]. intros f F <-. now apply batch_ends. }
  assert (Lines : value tau <= 2 * Lambda / ln 2). { eapply Rle_trans; [apply best_anchor|].
    apply Rmult_le_compat_r; [left; apply Rinv_0_lt_compat; lra | apply rounds_achieve]. }
  apply (Rmult_le_compat_l (2 * factor)) in Lines; lra. Qed.
End Batches.
