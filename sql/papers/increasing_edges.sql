-- Gheerbrant et al., "GQL and SQL/PGQ: Theoretical Models and Expressive Power", sections 6 to 8: attempts at
-- "the edges' values increase", on the path with the values 3, 4, 1, 2. Each lists the nodes that node 0 reaches.
CREATE TABLE node AS FROM range(5) r(id);
CREATE TABLE edge AS FROM (VALUES (10, 0, 1, 3), (11, 1, 2, 4), (12, 2, 3, 1), (13, 3, 4, 2)) t(id, src, dst, k);
CREATE MACRO line() AS pgq.property_graph($$ VERTEX TABLES (node KEY (id))
    EDGE TABLES (edge KEY (id) SOURCE KEY (src) REFERENCES node DESTINATION KEY (dst) REFERENCES node) $$);

-- Two edges at a time never compares 4 with 1, and wrongly reaches node 4.
FROM pgq.graph_table($$ line MATCH (s {id: 0}) (-[x]->()-[y]-> WHERE x.k < y.k)+ (t) COLUMNS (t.id) $$);

-- Proposition 6.1 looks one edge ahead and steps back. That is right only where the graph is a path.
FROM pgq.graph_table($$ line
    MATCH (s {id: 0}) ((-[x]->(z)-[y]->()<-(z) WHERE x.k < y.k)+ -> | ->) (t) COLUMNS (t.id) $$);

-- Section 7: all trails, less those with a pair out of order. Right, but it lists every trail.
FROM pgq.gql($$ USE line
    MATCH p = TRAIL (s {id: 0})->+(t) RETURN t, p
    EXCEPT
    MATCH p = TRAIL (s {id: 0})->*(-[x]->()-[y]-> WHERE x.k >= y.k)->*(t) RETURN t, p
    NEXT RETURN DISTINCT t.id $$);

-- Section 8 proposes a pipe that tests a matched path for such a pair. PREV tests it during the search.
FROM pgq.graph_table($$ line MATCH (s {id: 0}) -[e WHERE e.k > PREV(e.k)]->+ (t) COLUMNS (t.id) $$);

-- Its other proposal turns edges into nodes, which a view can do.
CREATE VIEW follows AS SELECT a.id AS earlier, b.id AS later FROM edge a JOIN edge b ON a.dst = b.src;
CREATE MACRO edges_as_nodes() AS pgq.property_graph($$ VERTEX TABLES (edge KEY (id))
    EDGE TABLES (follows SOURCE KEY (earlier) REFERENCES edge DESTINATION KEY (later) REFERENCES edge) $$);
FROM pgq.graph_table($$ edges_as_nodes MATCH (s {src: 0}) ((u)->(v) WHERE u.k < v.k)* (t) COLUMNS (t.dst) $$);
