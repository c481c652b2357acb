"""Reads the two things in `pgq.explain` that the tests may rely on."""

import re

from support import one


def plan(con, text):
    return one(con, f"SELECT plan FROM pgq.explain($text$ {text} $text$)")


def native_conditions(con, text):
    return set(re.findall(r"(?m)^\W*native: (.*)$", plan(con, text)))


def lists_no_paths(con, text):
    return bool(re.search("ends only|ends and lengths", plan(con, text)))
