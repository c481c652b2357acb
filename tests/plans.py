"""Reads plans from `pgq.explain`, and leaves rewrites out of them."""

import re

from support import one


def plan(con, text):
    return one(con, f"SELECT plan FROM pgq.explain($text$ {text} $text$)")


def native_conditions(con, text):
    return set(re.findall(r"(?m)^\W*native: (.*)$", plan(con, text)))


def lists_no_paths(con, text):
    return bool(re.search("ends only|ends and lengths", plan(con, text)))


def without(sql, rewrites):
    """`sql` comes from `match` or `gql`."""
    function, text = re.fullmatch(r"(?s)FROM (pgq\.\w+)\((\$text\$.*\$text\$)\)", sql).groups()
    return f"FROM query(__pathwise_compile('{function}', {{'text': {text}, 'without': '{','.join(rewrites)}'}}))"
