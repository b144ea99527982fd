(* Every claim of Statements.v holds for every instance. *)
Require Export Batches.

Theorem all_claims : forall I : instance,
  claim_waiting_bound /\ claim_T_is_a_lower_bound /\ claim_no_estimate_is_above_RT /\
  claim_makespan /\ claim_factor_3 /\
  claim_schedules_respect_capacities /\ claim_Lambda_is_a_lower_bound /\ claim_order /\
  claim_best_anchor /\ claim_batch_ends /\ claim_weighted /\ claim_factor_17_4.
Proof. intro I. pose proof factor_range. pose proof ln_2_range.
  destruct rounds_achieve as [Bound Order _ _].
  repeat apply conj; auto using T_is_a_lower_bound, makespan_bound, best_anchor, batch_ends,
    weighted_bound.
  - intros x ahead f V t Valid. now apply waiting.
  - intros f F. apply estimate_bound; auto using part_perm.
  - intros x other Ours%makespan_bound Theirs%T_le_makespan.
    pose proof (T_nonneg flows (incl_refl _)). nra.
  - exact capacities.
  - intros x other Ours%weighted_bound Theirs%capacities%Bound.
    fold Lambda P (value P) (value (completion other)) in *.
    assert (0 <= value P) by (apply value_nonneg; left; now apply P_positive).
    assert (4 * factor / ln 2 <= 174 / 10) by (apply div_le; lra). nra. Qed.
