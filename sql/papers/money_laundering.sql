-- Gheerbrant et al., "GQL and SQL/PGQ: Theoretical Models and Expressive Power", section 2: two friends in one city
-- who move money through a common friend elsewhere, who keeps some. First in SQL/PGQ, then in GQL. The data is ours.
CREATE TABLE person AS FROM (VALUES ('Ada', 'Oslo'), ('Ben', 'Oslo'), ('Cy', 'Rome'), ('Dee', 'Oslo')) t(name, city);
CREATE TABLE account AS SELECT lower(name) AS id, name AS owner FROM person;
CREATE TABLE friends AS FROM (VALUES ('Ada', 'Ben'), ('Cy', 'Ben'), ('Ada', 'Cy'), ('Dee', 'Ada'), ('Dee', 'Cy')) t(a, b);
CREATE TABLE transfer AS FROM (VALUES ('ada', 'cy', 100), ('cy', 'ben', 90), ('cy', 'dee', 120)) t(src, dst, amount);
CREATE MACRO bank() AS pgq.property_graph($$ VERTEX TABLES (person KEY (name), account KEY (id)) EDGE TABLES (
    friends SOURCE KEY (a) REFERENCES person DESTINATION KEY (b) REFERENCES person,
    account AS owns SOURCE KEY (owner) REFERENCES person DESTINATION KEY (id) REFERENCES account,
    transfer SOURCE KEY (src) REFERENCES account DESTINATION KEY (dst) REFERENCES account) $$);

FROM pgq.graph_table($$ bank
    MATCH (x)-[:friends]-(y)-[:friends]-(z)-[:friends]-(x),
          (x)-[:owns]->()-[t1:transfer]->(via)-[t2:transfer]->()<-[:owns]-(y), (z)-[:owns]->(via)
    WHERE x.city = y.city AND x.city <> z.city AND t2.amount < t1.amount
    COLUMNS (x.name AS name1, y.name AS name2) $$);

FROM pgq.gql($$ USE bank
    MATCH (x)-[:friends]-(y)-[:friends]-(z)-[:friends]-(x)
    FILTER x.city = y.city AND x.city <> z.city
    MATCH (x)-[:owns]->()-[t1:transfer]->(via)-[t2:transfer]->()<-[:owns]-(y), (z)-[:owns]->(via)
    FILTER t2.amount < t1.amount
    RETURN x.name AS name1, y.name AS name2 $$);
