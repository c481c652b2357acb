-- The functions for trees. LOAD runs this file; edges.sql explains the form.
--
-- A macro's arguments are pasted into its body, where a caller's `node` or `parent` would be taken for the
-- index's column. So arguments are only ever read beside a copy of the index with its columns renamed.

CREATE MACRO pgq.main.tree_index(edges, child, parent, by_position := NULL, order_by := NULL, dewey := false) AS TABLE
FROM system.main.query(__pathwise_compile('pgq.tree_index', {
    'edges': edges, 'child': child, 'parent': parent, 'by_position': by_position, 'order_by': order_by, 'dewey': dewey}));

COMMENT ON MACRO TABLE pgq.main.tree_index IS
'Numbers a forest so that each subtree is a range. Example: CREATE TABLE org AS FROM pgq.tree_index(''staff'', ''id'', ''boss'')';

CREATE MACRO pgq.main.check_tree(edges, child, parent) AS TABLE
FROM system.main.query(__pathwise_compile('pgq.check_tree', {'edges': edges, 'child': child, 'parent': parent}));

COMMENT ON MACRO TABLE pgq.main.check_tree IS
'The nodes that have two parents or are on a cycle. Example: FROM pgq.check_tree(''staff'', ''id'', ''boss'')';

CREATE MACRO pgq.main.find_trees(graph) AS TABLE
FROM system.main.query(__pathwise_compile('pgq.find_trees', {'graph': graph}));

COMMENT ON MACRO TABLE pgq.main.find_trees IS
'The edge labels of a graph that form a forest, and its shape. Example: FROM pgq.find_trees(''company'')';

CREATE MACRO pgq.main.graph_tree_index(graph, name, by_position := NULL, dewey := false) AS TABLE
FROM system.main.query(__pathwise_compile('pgq.graph_tree_index', {
    'graph': graph, 'name': name, 'by_position': by_position, 'dewey': dewey}));

COMMENT ON MACRO TABLE pgq.main.graph_tree_index IS
'The index of a tree that a graph declares. Example: CREATE TABLE org AS FROM pgq.graph_tree_index(''company'', ''org'')';

CREATE MACRO pgq.main.descendants(index, node, by_position := NULL, max_distance := NULL) AS TABLE
SELECT r.*, r.depth - n."pgq:depth" AS "distance"
FROM (SELECT *, max_distance AS "pgq:most" FROM system.main.query(__pathwise_compile('pgq.descendants', {'index': index, 'renamed': true}))
      WHERE "pgq:node" = node) AS n
JOIN system.main.query(__pathwise_compile('pgq.descendants', {'index': index, 'by_position': by_position})) AS r
  ON r.pre > n."pgq:pre" AND r.pre < n."pgq:post"
WHERE n."pgq:most" IS NULL OR r.depth - n."pgq:depth" <= n."pgq:most";

COMMENT ON MACRO TABLE pgq.main.descendants IS
'The rows of a stored tree index below a node, with their distance. Example: FROM pgq.descendants(''org'', 42, max_distance := 2)';

CREATE MACRO pgq.main.ancestors(index, node, by_position := NULL, max_distance := NULL) AS TABLE
SELECT r.*, n."pgq:depth" - r.depth AS "distance"
FROM (SELECT *, max_distance AS "pgq:most" FROM system.main.query(__pathwise_compile('pgq.ancestors', {'index': index, 'renamed': true}))
      WHERE "pgq:node" = node) AS n
JOIN system.main.query(__pathwise_compile('pgq.ancestors', {'index': index, 'by_position': by_position})) AS r
  ON r.pre < n."pgq:pre" AND r.post > n."pgq:post"
WHERE n."pgq:most" IS NULL OR n."pgq:depth" - r.depth <= n."pgq:most";

COMMENT ON MACRO TABLE pgq.main.ancestors IS
'The rows of a stored tree index above a node, with their distance. Example: FROM pgq.ancestors(''org'', 42, max_distance := 2)';

CREATE MACRO pgq.main.leaves(index, node, by_position := NULL, max_distance := NULL) AS TABLE
SELECT r.*, r.depth - n."pgq:depth" AS "distance"
FROM (SELECT *, max_distance AS "pgq:most" FROM system.main.query(__pathwise_compile('pgq.leaves', {'index': index, 'renamed': true}))
      WHERE "pgq:node" = node) AS n
JOIN system.main.query(__pathwise_compile('pgq.leaves', {'index': index, 'by_position': by_position})) AS r
  ON r.pre > n."pgq:pre" AND r.pre < n."pgq:post" AND r.is_leaf
WHERE n."pgq:most" IS NULL OR r.depth - n."pgq:depth" <= n."pgq:most";

COMMENT ON MACRO TABLE pgq.main.leaves IS
'The rows of a stored tree index that are leaves below a node, with their distance. Example: FROM pgq.leaves(''org'', 42, max_distance := 2)';

-- Each node is looked up once, in a subquery of its own. The lambda is only a way to name the two results.
CREATE MACRO pgq.main.is_ancestor(index, a, b) AS list_transform([[
    (SELECT {'pre': "pgq:pre", 'post': "pgq:post"} FROM system.main.query(__pathwise_compile('pgq.is_ancestor', {'index': index, 'renamed': true}))
     WHERE "pgq:node" = a),
    (SELECT {'pre': "pgq:pre", 'post': "pgq:post"} FROM system.main.query(__pathwise_compile('pgq.is_ancestor', {'index': index, 'renamed': true}))
     WHERE "pgq:node" = b)]],
    lambda "pgq:x": coalesce("pgq:x"[1].pre < "pgq:x"[2].pre AND "pgq:x"[2].pre < "pgq:x"[1].post, false))[1];

COMMENT ON MACRO pgq.main.is_ancestor IS
'Whether a is strictly above b in a stored tree index. Example: SELECT pgq.is_ancestor(''org'', 1, 42)';

CREATE MACRO pgq.main.common_ancestor(index, a, b) AS (
SELECT arg_max(r."pgq:node", r."pgq:pre")
FROM (SELECT
    (SELECT "pgq:pre" FROM system.main.query(__pathwise_compile('pgq.common_ancestor', {'index': index, 'renamed': true}))
     WHERE "pgq:node" = a) AS "pgq:a",
    (SELECT "pgq:pre" FROM system.main.query(__pathwise_compile('pgq.common_ancestor', {'index': index, 'renamed': true}))
     WHERE "pgq:node" = b) AS "pgq:b") AS n
JOIN system.main.query(__pathwise_compile('pgq.common_ancestor', {'index': index, 'renamed': true})) AS r
  ON r."pgq:pre" <= least(n."pgq:a", n."pgq:b") AND r."pgq:post" > greatest(n."pgq:a", n."pgq:b")
WHERE n."pgq:a" IS NOT NULL AND n."pgq:b" IS NOT NULL);

COMMENT ON MACRO pgq.main.common_ancestor IS
'The lowest node that is or is above both a and b, or NULL. Example: SELECT pgq.common_ancestor(''org'', 7, 42)';

-- A child that has a parent may only repeat that edge. Any other may go wherever it is not its own ancestor.
CREATE MACRO pgq.main.can_attach(index, child, parent) AS child IS NOT NULL AND coalesce(
    (SELECT "pgq:parent" IS NOT DISTINCT FROM parent
     FROM system.main.query(__pathwise_compile('pgq.can_attach', {'index': index, 'renamed': true}))
     WHERE "pgq:node" = child AND "pgq:parent" IS NOT NULL),
    child IS DISTINCT FROM parent AND NOT pgq.main.is_ancestor(index, child, parent));

COMMENT ON MACRO pgq.main.can_attach IS
'Whether adding an edge keeps a stored tree index a forest. Example: SELECT pgq.can_attach(''org'', 99, 42)';
