(* Facts about sums, maxima and sorting. Nothing here is about coflows. *)
Require Export Reals List Bool Lra Lia Psatz Permutation Sorted.
Require Export Statements.
Export ListNotations.
Open Scope R_scope.

Lemma leb_spec x y : BoolSpec (x <= y) (y < x) (leb x y).
Proof. unfold leb. destruct Rle_dec; constructor; lra. Qed.
Lemma leb_true x y : x <= y -> leb x y = true. Proof. destruct (leb_spec x y); auto; lra. Qed.
Lemma leb_false x y : y < x -> leb x y = false. Proof. destruct (leb_spec x y); auto; lra. Qed.

Lemma div_le a b c : 0 < c -> a / c <= b <-> a <= b * c.
Proof. intro. assert (a / c * c = a) by (field; lra). split; nra. Qed.
Lemma le_div a b c : 0 < c -> b <= a / c <-> b * c <= a.
Proof. intro. assert (a / c * c = a) by (field; lra). split; nra. Qed.
Lemma in_range k n : In k (seq 0 n) <-> (k < n)%nat. Proof. rewrite in_seq. lia. Qed.

Section Lists.
Context {A : Type}.
Implicit Types (l : list A) (g h key : A -> R).

Lemma sum_le l g h : (forall x, In x l -> g x <= h x) -> sum l g <= sum l h.
Proof. induction l; simpl; intros; [lra | apply Rplus_le_compat; auto]. Qed.
Lemma sum_eq l g h : (forall x, In x l -> g x = h x) -> sum l g = sum l h.
Proof. induction l; simpl; intros; f_equal; auto. Qed.
Lemma sum_plus l g h : sum l (fun x => g x + h x) = sum l g + sum l h.
Proof. induction l; simpl; lra. Qed.
Lemma sum_times l c g : sum l (fun x => c * g x) = c * sum l g. Proof. induction l; simpl; nra. Qed.
Lemma sum_const l c : sum l (fun _ => c) = INR (length l) * c.
Proof. induction l; cbn [sum length]; rewrite ?S_INR; simpl; lra. Qed.
Lemma sum_zero l g : (forall x, In x l -> g x = 0) -> sum l g = 0.
Proof. intro H. rewrite (sum_eq _ _ _ H), sum_const. lra. Qed.
Lemma sum_nonneg l g : (forall x, In x l -> 0 <= g x) -> 0 <= sum l g.
Proof. intro H. apply sum_le in H. rewrite sum_const in H. lra. Qed.
Lemma sum_app l l' g : sum (l ++ l') g = sum l g + sum l' g. Proof. induction l; simpl; lra. Qed.
Lemma sum_perm l l' g : Permutation l l' -> sum l g = sum l' g. Proof. induction 1; simpl; lra. Qed.
Lemma sum_filter l test g : sum (filter test l) g = sum l (fun x => if test x then g x else 0).
Proof. induction l as [|x]; simpl; [|destruct (test x); simpl]; lra. Qed.
Lemma term_le_sum l g x : (forall x, In x l -> 0 <= g x) -> In x l -> g x <= sum l g.
Proof. intros H (l1 & l2 & ->)%in_split. rewrite sum_app; simpl.
  assert (0 <= sum l1 g /\ 0 <= sum l2 g) by (split; apply sum_nonneg; auto with datatypes). lra.
  Qed.

Lemma maximum_nonneg l g : 0 <= maximum l g.
Proof. induction l; simpl; [lra | eapply Rle_trans; eauto using Rmax_r]. Qed.
Lemma le_maximum l g x : In x l -> g x <= maximum l g.
Proof. induction l; simpl; intros []; subst; eauto using Rmax_l, Rmax_r, Rle_trans. Qed.
Lemma maximum_le l g t : 0 <= t -> (forall x, In x l -> g x <= t) -> maximum l g <= t.
Proof. induction l; simpl; intros; auto using Rmax_lub. Qed.

Lemma scan_spec key l : forall best, In (scan key best l) (best :: l) /\
  forall x, In x (best :: l) -> key (scan key best l) <= key x.
Proof. induction l as [|z l IH]; simpl; intro best.
  - split; [auto | intros x [<- | []]; lra].
  - destruct (leb_spec (key best) (key z)); [destruct (IH best) as [In Le] |
      destruct (IH z) as [In Le]]; pose proof (Le _ (or_introl eq_refl)); simpl in *; (split;
      [tauto | intros x [<- | [<- | ?]]; auto; lra]). Qed.
Lemma argmin_le d l key x : In x l -> key (argmin d l key) <= key x.
Proof. intro. apply scan_spec. now right. Qed.
Lemma argmin_in d l key x : In x l -> In (argmin d l key) l.
Proof. intro H. unfold argmin. destruct (proj1 (scan_spec key l (hd d l))) as [<-|]; auto.
  destruct l; simpl in *; tauto. Qed.
Lemma argmax_ge d l key x : In x l -> key x <= key (argmax d l key).
Proof. intro H. apply (argmin_le d _ (fun x => - key x)) in H. unfold argmax. lra. Qed.

Lemma insert_perm key x l : Permutation (x :: l) (insert key x l).
Proof. induction l; simpl; [|destruct leb]; eauto using Permutation. Qed.
Lemma descending_perm key l : Permutation l (descending key l).
Proof. induction l; simpl; [|rewrite <- insert_perm]; auto. Qed.
Lemma descending_sorted key l : StronglySorted (fun a b => key b <= key a) (descending key l).
Proof. induction l as [|x l IH]; simpl; [constructor|].
  induction IH as [|z rest Sorted IH Below]; simpl; [repeat constructor|].
  destruct (leb_spec (key z) (key x)); constructor; auto using StronglySorted.
  - constructor; auto. eapply Forall_impl; [|exact Below]. simpl. intros. lra.
  - rewrite <- insert_perm. constructor; auto. lra. Qed.

(* [part a l] says that a has some of the items of l, in any order. *)
Definition part (a l : list A) := exists b, Permutation l (a ++ b).

Lemma part_perm a l : Permutation l a -> part a l. Proof. exists []. now rewrite app_nil_r. Qed.
Lemma part_trans a b l : part a b -> part b l -> part a l.
Proof. intros [u U] [v V]. exists (u ++ v). now rewrite V, U, app_assoc. Qed.
Lemma part_in a l x : part a l -> In x a -> In x l.
Proof. intros [b B] H. rewrite B. auto with datatypes. Qed.
Lemma part_filter test l : part (filter test l) l.
Proof. induction l as [|x l [b B]]; simpl; [now exists []|].
  destruct (test x); [exists b | exists (x :: b)]; simpl; auto using Permutation_cons_app. Qed.
Lemma part_firstn q l : part (firstn q l) l.
Proof. exists (skipn q l). now rewrite firstn_skipn. Qed.
Lemma part_of_filter test a l :
  part a l -> (forall x, In x a -> test x = true) -> part a (filter test l).
Proof. intros [b B] H. exists (filter test b). replace a with (filter test a).
  - rewrite <- filter_app. clear H.
    induction B; simpl; repeat destruct (test _); eauto using Permutation.
  - clear B. induction a; simpl; [|rewrite H, IHa]; auto with datatypes. Qed.
Lemma part_sum a l g : part a l -> (forall x, In x l -> 0 <= g x) -> sum a g <= sum l g.
Proof. intros [b B] H. rewrite (sum_perm _ _ _ B), sum_app. enough (0 <= sum b g) by lra.
  apply sum_nonneg. intros. apply H. rewrite B. auto with datatypes. Qed.
Lemma part_length a l : part a l -> (length a <= length l)%nat.
Proof. intros [b B%Permutation_length]. rewrite app_length in B. lia. Qed.

(* No q items add up to more than the q largest. *)
Lemma largest_sum g l : StronglySorted (fun a b => g b <= g a) l ->
  (forall x, In x l -> 0 <= g x) ->
  forall q a, part a l -> (length a <= q)%nat -> sum a g <= sum (firstn q l) g.
Proof. induction 1 as [|x l _ IH Below]; intros Pos q a Part Short. { rewrite firstn_nil.
    now apply part_sum. }
  destruct a as [|z a]. { apply sum_nonneg. eauto using part_in, part_firstn. }
  destruct q; [easy|]. destruct Part as [b B].
  assert (Where : In x ((z :: a) ++ b)) by (rewrite <- B; now left).
  assert (exists z' a', Permutation (z :: a) (z' :: a') /\ g z' <= g x /\
    part a' l) as (z' & a' & Same & Small & Part).
  { apply in_app_or in Where as [(u & v & E)%in_split | (u & v & ->)%in_split].
    - exists x, (u ++ v). rewrite E, <- Permutation_middle in *.
      repeat split; [easy | lra | exists b; eapply Permutation_cons_inv, B].
    - rewrite app_assoc in B. apply Permutation_cons_app_inv in B. exists z, a.
      repeat split; auto.
      + rewrite Forall_forall in Below. apply Below. rewrite B. now left.
      + exists (z :: u ++ v). rewrite B, <- app_assoc. apply Permutation_middle. }
  rewrite (sum_perm _ _ _ Same). apply Permutation_length in Same. simpl in *.
  apply Rplus_le_compat; auto. apply IH; auto. lia. Qed.
End Lists.

Lemma sum_swap {A B} (a : list A) (b : list B) g :
  sum a (fun i => sum b (g i)) = sum b (fun j => sum a (fun i => g i j)).
Proof. induction a; simpl; [now rewrite sum_zero | now rewrite sum_plus, IHa]. Qed.
Lemma sum_upto n g : sum (seq 0 (S n)) g = sum (seq 0 n) g + g n.
Proof. rewrite seq_S, sum_app. simpl. lra. Qed.
Lemma sum_prefix q n g : (q <= n)%nat -> (forall k, (k < n)%nat -> 0 <= g k) ->
  sum (seq 0 q) g <= sum (seq 0 n) g.
Proof. induction 1 as [|n _ IH]; intro Pos; [lra|]. rewrite sum_upto. assert (0 <= g n) by auto.
  enough (sum (seq 0 q) g <= sum (seq 0 n) g) by lra. auto. Qed.
Lemma sum_single l a g : NoDup l -> In a l -> sum l (fun c => if a =? c then g c else 0) = g a.
Proof. induction 1 as [|c l New _ IH]; simpl; [easy|]. destruct (Nat.eqb_spec a c) as [->|].
  - rewrite sum_zero; [lra|]. intros z ?. destruct (Nat.eqb_spec c z); congruence.
  - intros [|H]; [congruence | rewrite IH; auto; lra]. Qed.

(* A sum may be taken class by class. *)
Lemma sum_by_class {A} (class : A -> nat) classes l g :
  NoDup classes -> (forall x, In x l -> In (class x) classes) ->
  sum classes (fun c => sum (filter (fun x => class x =? c) l) g) = sum l g.
Proof. intros. erewrite sum_eq by (intros; apply sum_filter). rewrite sum_swap. apply sum_eq.
  intros x ?. apply (sum_single _ _ (fun _ => g x)); auto. Qed.

Lemma remove_perm a l : NoDup l -> In a l -> Permutation l (a :: remove Nat.eq_dec a l).
Proof. intros New (u & v & ->)%in_split. apply NoDup_remove_2 in New.
  rewrite remove_app, remove_cons, <- remove_app, notin_remove, Permutation_middle; auto. Qed.
