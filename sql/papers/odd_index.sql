-- Figueira, Lin and Peterfreund, "Complexity of Evaluating GQL Queries", section 3: the Odd-Index query on its
-- reduction graph. It returns j if j is odd, and the graphs up to j, and no later one, have a path of even
-- length from node 0 to node 1 that repeats no node. Here the fourth graph has only an even *walk*.
CREATE TABLE IF NOT EXISTS given AS FROM (VALUES
    (1, 0, 2), (1, 2, 1), (2, 0, 1), (2, 0, 2), (2, 2, 1), (3, 0, 2), (3, 2, 1), (4, 0, 1), (4, 0, 0)) t(i, a, b);

CREATE VIEW indexes AS SELECT DISTINCT i FROM given;
CREATE VIEW arc AS
    SELECT concat(layer, i, '.', a) AS src, concat(layer, i, '.', b) AS dst, 1 AS kind
    FROM given, (VALUES ('lo'), ('up')) l(layer) WHERE layer = 'lo' OR i > 1
    UNION ALL SELECT if(i = 1, 's.0', concat('lo', i - 1, '.1')), concat('lo', i, '.0'), 0 FROM indexes
    UNION ALL SELECT concat('lo', i, '.1'), concat('v', i), 0 FROM indexes WHERE i % 2 = 1
    UNION ALL SELECT concat('v', j.i), concat('up', later.i, '.0'), 0 FROM indexes j, indexes later WHERE j.i % 2 = 1 AND later.i > j.i
    UNION ALL SELECT concat('up', i, '.1'), 't.1', 0 FROM indexes WHERE i > 1;
CREATE VIEW node AS
    SELECT id, CASE WHEN id LIKE '%.0' THEN 1 WHEN id LIKE '%.1' THEN 2 WHEN id LIKE 'v%' THEN 4 END AS kind
    FROM (SELECT src AS id FROM arc UNION SELECT dst FROM arc);
CREATE MACRO reduction() AS pgq.property_graph($$ VERTEX TABLES (node KEY (id) LABEL Node IN kind (s, t, odd))
    EDGE TABLES (arc SOURCE KEY (src) REFERENCES node DESTINATION KEY (dst) REFERENCES node
                 LABEL Arc IN kind (inside)) $$);

-- Unlike the paper we name the two ends, and keep each even stretch inside one graph. Otherwise a stretch
-- could run on into the next graph, and its parity would say nothing about either.
FROM pgq.gql($$ USE reduction
    MATCH ANY ACYCLIC (:s {id: 's.0'}) (->(:s) (-[:inside]->{2})* (:t))+ ->(x:odd) RETURN x.id AS x
    EXCEPT
    MATCH ANY ACYCLIC (x:odd)->(:s) (-[:inside]->{2})* (:t)->(:t {id: 't.1'}) RETURN x.id AS x $$);
