(* Coq cannot compute with real numbers. These tactics prove each comparison in turn. *)
Require Export Batches.

Lemma scan_next {A} key (best x z : A) rest :
  key best <= key x /\ scan key best rest = z \/ key x < key best /\ scan key x rest = z ->
  scan key best (x :: rest) = z.
Proof. simpl. intros [[H%leb_true <-] | [H%leb_false <-]]; now rewrite H. Qed.

Ltac unfold_all :=
  lazy -[Rplus Rminus Rmult Rdiv Rinv Ropp Rle Rlt IZR leb round_times round_up tau].
(* Replace the term t by the value that the tactic finds for it. *)
Ltac put t tactic :=
  let E := fresh in eassert (E : t = _) by (tactic; reflexivity); rewrite E; clear E.
Ltac calculate := unfold_all; repeat (match goal with
  | |- context [leb ?a ?b] => first [rewrite (leb_true a b) by lra | rewrite (leb_false a b) by lra]
  | H : round_times ?U ?c = _ |- context [@round_times ?I ?U ?c] =>
    rewrite (H : @round_times I U c = _)
  | H : tau ?c = _ |- context [@tau ?I ?c] => rewrite (H : @tau I c = _) end; unfold_all).
Ltac choose := repeat (apply scan_next;
  first [left; split; [calculate; lra|] | right; split; [calculate; lra|]]); unfold_all.

Lemma assign_next {I : instance} f before core_of k : assign before = core_of ->
  argmin 0%nat (seq 0 m) (estimate core_of before f) = k ->
  assign (f :: before) = fun e => if name e =? name f then k else core_of e.
Proof. now intros <- <-. Qed.
Ltac turn := idtac; lazymatch goal with
  | |- assign [] = _ => reflexivity | _ => eapply assign_next; [turn | choose; reflexivity] end.
Ltac run_the_rule := unfold largest_first, turns;
  match goal with |- context [descending size ?V] => put (descending size V) calculate end;
  cbn [rev app]; match goal with |- context [assign ?l] => put (assign l) turn end; reflexivity.

Lemma filter_next {A} test (x : A) l b z : test x = b -> filter test l = z ->
  filter test (x :: l) = if b then x :: z else z. Proof. now intros <- <-. Qed.
Ltac find_batch := unfold batch_ahead, batch_core, batch;
  repeat match goal with |- context [filter ?test flows] =>
  put (filter test flows) ltac:(repeat (eapply filter_next; [calculate; reflexivity|])) end.

Ltac each_case := repeat match goal with
  | H : _ /\ _ |- _ => destruct H
  | H : (?n < _)%nat |- _ => is_var n; apply in_range in H
  | H : (?n <= _)%nat |- _ => is_var n; apply le_n_S, in_range in H
  | H : In _ _ |- _ => progress simpl in H; repeat destruct H as [<- | H]; [.. | contradiction] end.
Ltac check_instance := intros; each_case; simpl;
  first [lia | lra | right; lia | left; lra | repeat constructor; simpl; lia].

(* The schedule with these cores, these times, and the names of the flows that are on. *)
Definition table (cores : list nat) (times : list R) (names : list (list nat)) :=
  Schedule (fun f => nth (name f) cores 0%nat) (length names) (fun n => nth n times 0)
    (fun n f => existsb (Nat.eqb (name f)) (nth n names [])).
Ltac check_schedule := split; [|split]; [
  split; intros; each_case; try easy; unfold clash in *; simpl in *; first [lia | calculate; lra]
  | intros f n later F [Before Later]; revert Before Later; each_case;
    find_batch; match goal with |- context [In _ ?l] => put l calculate end;
    intros Before Later; each_case; intros Released On Off; try easy; try (simpl in Released; lra);
    apply Exists_exists;
    repeat first [apply Exists_cons_hd; solve [lazy; auto] | apply Exists_cons_tl]
  | intros; each_case; find_batch; run_the_rule].
