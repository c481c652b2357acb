-- The examples of Figueira, Lin and Peterfreund, "Complexity of Evaluating GQL Queries". The map is ours.
CREATE TABLE town AS FROM (VALUES (1, 'Leerdam', 0, 0), (2, 'Meerkerk', 4, 3), (3, 'Arkel', 1, 1), (4, 'Arkel', 1, 1)) t(id, name, x, y);
CREATE TABLE lane AS FROM (VALUES (2, 1, NULL), (2, 3, NULL), (3, 1, 2), (3, 2, NULL)) t(src, dst, toll);
CREATE TABLE road AS FROM (VALUES (1, 4), (4, 2)) t(src, dst);
CREATE MACRO bike() AS pgq.property_graph($$ VERTEX TABLES (town KEY (id) PROPERTIES (name, x, y)) EDGE TABLES (
    lane SOURCE KEY (src) REFERENCES town DESTINATION KEY (dst) REFERENCES town LABEL BikeLane,
    road SOURCE KEY (src) REFERENCES town DESTINATION KEY (dst) REFERENCES town) $$);

-- Example 1.1: one lane; any number of lanes; from a given town; a day trip that repeats no town (the paper's `simple`).
FROM pgq.graph_table($$ bike MATCH (x:Town)-[:BikeLane]->(y:Town) COLUMNS (x.name, y.name) $$);
FROM pgq.graph_table($$ bike MATCH (x:Town)-[:BikeLane]->+(y:Town) COLUMNS (x.name, y.name) $$);
FROM pgq.graph_table($$ bike MATCH (x {name: 'Meerkerk'})-[:BikeLane]->+(y) COLUMNS (y.name) $$);
FROM pgq.graph_table($$ bike
    MATCH p = ACYCLIC ({name: 'Meerkerk'})-[:BikeLane]->{2,}({name: 'Leerdam'}) COLUMNS (vertices(p)) $$);

-- Out by bicycle and back by car.
FROM pgq.graph_table($$ bike MATCH (x)-[:BikeLane]->+(y), (y)-[:Road]->+(x) COLUMNS (x.name, y.name) $$);

-- Sections 4 and 5: joined towns less than 3 apart by Manhattan distance; towns with equal properties; no tolls.
FROM pgq.graph_table($$ bike
    MATCH (a)-[:BikeLane]->+(b) WHERE a <> b AND abs(a.x - b.x) + abs(a.y - b.y) < 3 COLUMNS (a.name, b.name) $$);
FROM pgq.graph_table($$ bike
    MATCH (x), (y) WHERE x <> y AND properties(x) = properties(y) COLUMNS (element_id(x), element_id(y)) $$);
FROM pgq.graph_table($$ bike
    MATCH ({name: 'Arkel'})-[l:BikeLane WHERE NOT PROPERTY_EXISTS(l, toll)]->{1,2}(y) COLUMNS (y.name, COUNT(l)) $$);

-- Paths of even length that repeat no town, which is NP-hard.
FROM pgq.graph_table($$ bike MATCH p = ACYCLIC ({name: 'Meerkerk'}) (->->)+ () COLUMNS (vertices(p)) $$);
