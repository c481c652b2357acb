-- The 12 complex and 6 simple reads of LDBC FinBench, as patterns. docs/finbench.md has the choices made.
--
-- `since` and `until` are the open window. `cut` and `by_` are the truncation's limit and order. Each
-- pattern is written outward from `id`, because edges are ranked at the node that it reads first.

-- The order as numbers, which DuckDB folds into the query.
CREATE MACRO finbench_params(id, since, until, cut := 0, by_ := 'TIMESTAMP_ASCENDING', above := 0, other := 0) AS {
    'id': id, 'since': since, 'until': until, 'cut': cut, 'above': above, 'other': other,
    'by_amount': by_ LIKE 'AMOUNT%', 'sign': if(by_ LIKE '%DESCENDING', -1, 1)};

CREATE MACRO ratio(a, b) AS coalesce(round(a / nullif(b, 0), 3), -1);

CREATE MACRO cr1(id_, since, until, cut, by_) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH TRUNCATING transfer ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut
        p = (:account {id: $id}) -[t:transfer WHERE t.ts > $since AND t.ts < $until AND t.ts > PREV(t.ts)]->{1,3} (other),
        (other) <-[s:signIn WHERE s.ts > $since AND s.ts < $until]- (m:medium WHERE m.isBlocked)
    RETURN DISTINCT other.id AS otherId, path_length(p) AS accountDistance, m.id AS mediumId, m.type AS mediumType
    ORDER BY accountDistance, otherId, mediumId $$, params := finbench_params(id_, since, until, cut, by_));

CREATE MACRO cr2(id_, since, until, cut, by_) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH TRUNCATING transfer ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut
        (:person {id: $id}) -[:own]-> ()
        <-[t:transfer WHERE t.ts > $since AND t.ts < $until AND t.ts < PREV(t.ts)]-{1,3} (other)
        <-[d:deposit WHERE d.ts > $since AND d.ts < $until]- (l:loan)
    RETURN DISTINCT other.id AS otherId, l
    NEXT RETURN otherId, sum(l.loanAmount) AS sumLoanAmount, sum(l.balance) AS sumLoanBalance
    ORDER BY sumLoanAmount DESC, otherId $$, params := finbench_params(id_, since, until, cut, by_));

CREATE MACRO cr3(id1, id2, since, until) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH p = ANY SHORTEST (:account {id: $id}) -[t:transfer WHERE t.ts > $since AND t.ts < $until]->* (:account {id: $other})
    RETURN coalesce(min(path_length(p)), -1) AS shortestPathLength $$, params := finbench_params(id1, since, until, other := id2));

CREATE MACRO cr4(id1, id2, since, until) AS TABLE FROM pgq.query($$
    WITH back AS (SELECT otherId, count(*) AS n, sum(amount) AS total, max(amount) AS most FROM GRAPH_TABLE (finbench
        MATCH (:account {id: $id}) <-[t:transfer WHERE t.ts > $since AND t.ts < $until]- (o) COLUMNS (o.id AS otherId, t.amount))
        GROUP BY otherId),
    onward AS (SELECT otherId, count(*) AS n, sum(amount) AS total, max(amount) AS most FROM GRAPH_TABLE (finbench
        MATCH (:account {id: $other}) -[t:transfer WHERE t.ts > $since AND t.ts < $until]-> (o) COLUMNS (o.id AS otherId, t.amount))
        GROUP BY otherId)
    SELECT otherId, back.n AS numEdge2, back.total AS sumEdge2Amount, back.most AS maxEdge2Amount,
        onward.n AS numEdge3, onward.total AS sumEdge3Amount, onward.most AS maxEdge3Amount
    FROM back JOIN onward USING (otherId)
    WHERE otherId NOT IN ($id, $other) AND EXISTS (FROM GRAPH_TABLE (finbench
        MATCH (:account {id: $id}) -[t:transfer WHERE t.ts > $since AND t.ts < $until]-> (:account {id: $other}) COLUMNS (1 AS found)))
    ORDER BY sumEdge2Amount DESC, sumEdge3Amount DESC, otherId $$, params := finbench_params(id1, since, until, other := id2));

CREATE MACRO cr5(id_, since, until, cut, by_) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH TRUNCATING transfer ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut
        (:person {id: $id}) -[:own]-> (a),
        p = ACYCLIC (a) -[t:transfer WHERE t.ts > $since AND t.ts < $until AND t.ts > PREV(t.ts)]->{1,3} ()
    RETURN DISTINCT vertices(p) AS path ORDER BY len(path) DESC, path $$, params := finbench_params(id_, since, until, cut, by_));

CREATE MACRO cr6(id_, above1, above2, since, until, cut, by_) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH TRUNCATING withdraw ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut
        (card:account WHERE card.id = $id AND card.type LIKE '%card')
        <-[w:withdraw WHERE w.ts > $since AND w.ts < $until AND w.amount > $other]- (mid)
    RETURN mid, sum(w.amount) AS sumEdge2Amount
    NEXT MATCH TRUNCATING transfer ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut
        (mid) <-[t:transfer WHERE t.ts > $since AND t.ts < $until AND t.amount > $above]- ()
    RETURN mid.id AS midId, sum(t.amount) AS sumEdge1Amount, sumEdge2Amount, count(*) AS received
    NEXT FILTER received >= 4 RETURN midId, sumEdge1Amount, sumEdge2Amount ORDER BY sumEdge2Amount DESC, midId
    $$, params := finbench_params(id_, since, until, cut, by_, above1, above2));

CREATE MACRO cr7(id_, above, since, until, cut, by_) AS TABLE FROM pgq.query($$
    SELECT numSrc, numDst, ratio(received, sent) AS inOutRatio
    FROM (SELECT count(DISTINCT id) AS numSrc, coalesce(sum(amount), 0) AS received FROM GRAPH_TABLE (finbench
            MATCH TRUNCATING transfer ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut (:account {id: $id})
            <-[t:transfer WHERE t.ts > $since AND t.ts < $until AND t.amount > $above]- (o) COLUMNS (o.id, t.amount))),
         (SELECT count(DISTINCT id) AS numDst, sum(amount) AS sent FROM GRAPH_TABLE (finbench
            MATCH TRUNCATING transfer ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut (:account {id: $id})
            -[t:transfer WHERE t.ts > $since AND t.ts < $until AND t.amount > $above]-> (o) COLUMNS (o.id, t.amount)))
    $$, params := finbench_params(id_, since, until, cut, by_, above));

CREATE MACRO upstream(account_, since, until) AS
    coalesce((SELECT sum(amount) FROM transfer WHERE dst = account_ AND ts > since AND ts < until), 0);

-- An edge ends a qualifying path if it qualifies and leaves an account that at most two such edges reach.
CREATE MACRO cr8(id_, above, since, until, cut, by_) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH TRUNCATING transfer ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut,
                     withdraw ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut
        (l:loan {id: $id}) -[d:deposit WHERE d.ts > $since AND d.ts < $until]-> (a),
        p = ANY SHORTEST (a) -[t:transfer|withdraw WHERE t.ts > $since AND t.ts < $until
                               AND t.amount > $above * upstream(t.src, $since, $until)]->{0,2} (u)
    RETURN u, l.loanAmount, min(path_length(p)) AS hops
    NEXT MATCH TRUNCATING transfer ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut,
                          withdraw ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut
        (u) -[e:transfer|withdraw WHERE e.ts > $since AND e.ts < $until AND e.amount > $above * upstream(u.id, $since, $until)]-> (b)
    RETURN b.id AS dstId, round(sum(e.amount) / any_value(loanAmount), 3) AS ratio, min(hops) + 2 AS minDistanceFromLoan
    ORDER BY minDistanceFromLoan DESC, ratio DESC, dstId $$, params := finbench_params(id_, since, until, cut, by_, above));

CREATE MACRO cr9(id_, above, since, until, cut, by_) AS TABLE FROM pgq.query($$
    SELECT ratio(deposited, repaid) AS ratioRepay, ratio(deposited, sent) AS ratioDeposit, ratio(received, sent) AS ratioTransfer
    FROM (SELECT coalesce(sum(amount) FILTER (is_loan), 0) AS deposited, coalesce(sum(amount) FILTER (NOT is_loan), 0) AS received
          FROM GRAPH_TABLE (finbench MATCH TRUNCATING transfer ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut
            (:account {id: $id}) <-[t:transfer|deposit WHERE t.ts > $since AND t.ts < $until AND t.amount > $above]- ()
            COLUMNS (t.amount, t IS LABELED deposit AS is_loan))),
         (SELECT sum(amount) FILTER (is_loan) AS repaid, sum(amount) FILTER (NOT is_loan) AS sent
          FROM GRAPH_TABLE (finbench MATCH TRUNCATING transfer ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut
            (:account {id: $id}) -[t:transfer|repay WHERE t.ts > $since AND t.ts < $until AND t.amount > $above]-> ()
            COLUMNS (t.amount, t IS LABELED repay AS is_loan)))
    $$, params := finbench_params(id_, since, until, cut, by_, above));

CREATE MACRO cr10(id1, id2, since, until) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH (p:person WHERE p.id IN ($id, $other)) -[i:invest WHERE i.ts > $since AND i.ts < $until]-> (c)
    RETURN c, bool_or(p.id = $id) AND bool_or(p.id = $other) AS shared
    NEXT RETURN coalesce(round(avg(shared::INTEGER), 3), 0) AS jaccardSimilarity $$, params := finbench_params(id1, since, until, other := id2));

CREATE MACRO cr11(id_, since, until, cut, by_) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH TRUNCATING guarantee ($sign * epoch_ms(ts)) = $cut
        (:person {id: $id}) -[g:guarantee WHERE g.ts > $since AND g.ts < $until]->+ (p), (p) -[:apply]-> (l)
    RETURN DISTINCT l
    NEXT RETURN coalesce(sum(l.loanAmount), 0) AS sumLoanAmount,
        if($by_amount, error('cr11: a guarantee has no amount; order by TIMESTAMP'), count(*)) AS numLoans
    $$, params := finbench_params(id_, since, until, cut, by_));

CREATE MACRO cr12(id_, since, until, cut, by_) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH TRUNCATING transfer ($sign * if($by_amount, amount, epoch_ms(ts))) = $cut
        (:person {id: $id}) -[:own]-> () -[t:transfer WHERE t.ts > $since AND t.ts < $until]-> (a) <-[:own]- (:company)
    RETURN a.id AS compAccountId, sum(t.amount) AS sumEdge2Amount ORDER BY sumEdge2Amount DESC, compAccountId
    $$, params := finbench_params(id_, since, until, cut, by_));

CREATE MACRO sr1(id_) AS TABLE FROM pgq.graph_table($$ finbench
    MATCH (a:account {id: $id}) COLUMNS (a.createTime, a.isBlocked, a.type) $$, params := {'id': id_});

CREATE MACRO sr2(id_, since, until) AS TABLE FROM pgq.query($$
    FROM (SELECT coalesce(sum(amount), 0) AS sumEdge1Amount, coalesce(max(amount), -1) AS maxEdge1Amount, count(*) AS numEdge1
          FROM GRAPH_TABLE (finbench MATCH (:account {id: $id}) -[t:transfer WHERE t.ts > $since AND t.ts < $until]-> COLUMNS (t.amount))),
         (SELECT coalesce(sum(amount), 0) AS sumEdge2Amount, coalesce(max(amount), -1) AS maxEdge2Amount, count(*) AS numEdge2
          FROM GRAPH_TABLE (finbench MATCH (:account {id: $id}) <-[t:transfer WHERE t.ts > $since AND t.ts < $until]- COLUMNS (t.amount)))
    $$, params := finbench_params(id_, since, until));

CREATE MACRO sr3(id_, above, since, until) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH (:account {id: $id}) <-[t:transfer]- (o)
    RETURN ratio(count_if(o.isBlocked AND t.ts > $since AND t.ts < $until AND t.amount > $above), count(*)) AS blockRatio
    $$, params := finbench_params(id_, since, until, above := above));

CREATE MACRO sr4(id_, above, since, until) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH (:account {id: $id}) -[t:transfer WHERE t.ts > $since AND t.ts < $until AND t.amount > $above]-> (o)
    RETURN o.id AS dstId, count(*) AS numEdges, sum(t.amount) AS sumAmount ORDER BY sumAmount DESC, dstId
    $$, params := finbench_params(id_, since, until, above := above));

CREATE MACRO sr5(id_, above, since, until) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH (:account {id: $id}) <-[t:transfer WHERE t.ts > $since AND t.ts < $until AND t.amount > $above]- (o)
    RETURN o.id AS srcId, count(*) AS numEdges, sum(t.amount) AS sumAmount ORDER BY sumAmount DESC, srcId
    $$, params := finbench_params(id_, since, until, above := above));

CREATE MACRO sr6(id_, since, until) AS TABLE FROM pgq.gql($$ USE finbench
    MATCH (:account {id: $id}) <-[t:transfer WHERE t.ts > $since AND t.ts < $until]- (payer) RETURN DISTINCT payer
    NEXT MATCH (payer) -[t:transfer WHERE t.ts > $since AND t.ts < $until]-> (o WHERE o.isBlocked AND o.id <> $id)
    RETURN DISTINCT o.id AS dstId ORDER BY dstId $$, params := finbench_params(id_, since, until));
