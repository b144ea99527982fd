(* The running example meets the hypotheses, with the schedules of chapters 21 and 22. *)
Require Import Evaluate.

#[local, refine] Instance example : instance := {
  m := 4;  speed k := nth k [4; 3; 2; 1] 0;
  flows := [Flow 0 0 0 1 12; Flow 1 0 2 1 12; Flow 2 0 2 2 12;
            Flow 3 1 0 1 12; Flow 4 1 0 2 24; Flow 5 1 1 2 12; Flow 6 2 1 2 6];
  coflows := [0; 1; 2]%nat;  release c := nth c [0; 0; 1] 0;  weight c := nth c [1; 1; 3] 0 }.
Proof. all: abstract check_instance. Defined.

Example T_is_6 : T flows = 6.
Proof. unfold T. put (busiest flows) choose. calculate. lra. Qed.

Example chapter_21 : follows
  (table [1; 0; 1; 2; 0; 2; 1]%nat [0; 3; 4; 6]
    [[0; 1; 2; 3; 4; 5]; [0; 2; 3; 4; 5]; [3; 4; 5; 6]]%nat)
  (largest_first flows) (ahead_in flows).
Proof. check_schedule. Qed.

Lemma next_round n U w a : goes_last U w = a -> let y := w a / round_times U a in
  next_rounds (S n) U w = Round U a y ::
    next_rounds n (remove Nat.eq_dec a U) (fun c => w c - y * round_times U c).
Proof. now intros <-. Qed.
Ltac times U l := lazymatch l with [] => idtac | ?c :: ?rest => times U rest;
  eassert (round_times U c = _)
  by (unfold round_times, T; put (busiest (flows_of U)) choose; calculate; reflexivity) end.

Example the_rounds : Lambda = 195 / 14 /\ P 0 = 24 / 7 /\ P 1 = 6 /\ P 2 = 3 / 2.
Proof. times [0; 1; 2]%nat [0; 1; 2]%nat. times [0; 2]%nat [0; 2]%nat. times [2]%nat [2]%nat.
  unfold Lambda, P, rounds. simpl length. do 3 erewrite next_round by (calculate; reflexivity).
  calculate. lra. Qed.

Lemma round_up_is z a t : 0 < a -> t <= a * powerRZ 2 z < 2 * t -> round_up a t = a * powerRZ 2 z.
Proof. rewrite powerRZ_Rpower by lra. intros A H. unfold round_up. do 3 f_equal. apply ceiling_is.
  rewrite <- (power_log a), <- (power_log t), <- Rpower_plus, <- power_next in H by lra.
  split; [apply Rnot_lt_le; intro | apply Rnot_le_lt; intro].
  - pose proof (Rpower_lt 2 (log2 a + IZR z) (log2 t)). lra.
  - pose proof (power_grows (log2 t + 1) (log2 a + IZR z)). lra. Qed.
Ltac round_by z := repeat match goal with |- context [round_up ?a ?t] =>
  rewrite (round_up_is z a t) by (simpl; lra) end.
Ltac round_all := round_by 0%Z; round_by 1%Z; round_by 2%Z; round_by (-1)%Z; round_by (-2)%Z; simpl.

Example the_batches : tau 0 = 24 / 7 /\ tau 1 = 48 / 7 /\ tau 2 = 12 / 7.
Proof. destruct the_rounds as (_ & A & B & C). unfold tau, anchor.
  replace (argmin _ _ _) with 0%nat.
  - rewrite A, B, C. round_all. lra.
  - symmetry. do 3 (apply scan_next; left; split;
      [unfold value; simpl; rewrite A, B, C; round_all; lra|]). reflexivity. Qed.

Example chapter_22 : follows
  (table [0; 1; 0; 1; 0; 1; 0]%nat [0; 1; 5 / 2; 3; 4; 9 / 2; 8; 21 / 2]
    [[0; 1; 2; 5]; [0; 1; 5; 6]; [0; 1; 2; 5]; [1; 2; 5]; [2; 3]; [3; 4]; [4]]%nat)
  batch_core batch_ahead.
Proof. destruct the_batches as (A & B & C). check_schedule. Qed.
