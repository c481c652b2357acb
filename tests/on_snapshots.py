"""A connection that puts each question to a snapshot, in place of the table or the graph that it names."""

import re

EDGES = re.compile(r"(pgq\.(?!snapshot|reach_sql)\w+\(\s*)'(\w+)'(,\s*'(\w+)',\s*'(\w+)')")
GRAPH = re.compile(r"(\bUSE\s+|GRAPH_TABLE\s*\(\s*|pgq\.graph_table\(\s*(?:\$\w*\$|')\s*)(\w+)\b(?![.(])")
QUESTION = re.compile(r"\s*\(*\s*(FROM|SELECT)\b")


class OnSnapshots:
    def __init__(self, con):
        self.con, self.taken, self.questions = con, set(), 0

    def __getattr__(self, name):
        return getattr(self.con, name)

    def snapshot(self, name, *ends):
        if (name, *ends) not in self.taken:
            self.con.execute(f"CALL pgq.snapshot({', '.join('?' * (2 + len(ends)))})", [f"of_{name}", name, *ends])
            self.taken = {other for other in self.taken if other[0] != name} | {(name, *ends)}
        self.questions += 1
        return f"pgq.of_{name}"

    def execute(self, sql, parameters=None):
        if QUESTION.match(sql):
            sql = EDGES.sub(lambda call: f"{call[1]}'{self.snapshot(call[2], call[4], call[5])}'{call[3]}", sql)
            sql = GRAPH.sub(lambda use: use[1] + self.snapshot(use[2]), sql)
        else:
            self.taken.clear()
        return self.con.execute(sql, parameters)
