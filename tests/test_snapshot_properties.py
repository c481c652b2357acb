"""The random questions of the other files, put to snapshots."""

import pytest
import test_chain_properties as chains
import test_gql_properties as gql
import test_journey_properties as journeys
import test_pattern_properties as patterns
import test_total_properties as totals
import test_truncation as truncation
import test_walk_properties as walks
import test_whole_properties as whole
from on_snapshots import OnSnapshots
from support import EFFORT

KINDS = {
    "reach": walks.test_reach,
    "paths": walks.test_paths,
    "cycles": walks.test_cycles,
    "totals": totals.test_totals,
    "subgraph": totals.test_subgraph,
    "open edges": journeys.test_paths_on_open_edges,
    "whole graphs": whole.test_structure_and_rank,
    "reach counts": whole.test_reach_counts,
    "patterns": patterns.test_patterns,
    "collated": lambda con, batch: patterns.test_keys_that_the_edges_spell_differently(con, "collated", batch),
    "gql": lambda con, batch: gql.test_queries(con, "integer", batch),
    "chains": chains.test_chains,
    "waypoints": chains.test_a_selector_chooses_among_the_paths_through_waypoints,
    "truncation": truncation.test_truncated_paths,
}


@pytest.mark.parametrize("batch", range(EFFORT))
@pytest.mark.parametrize("kind", KINDS)
def test_random_questions(con, kind, batch):
    asked = OnSnapshots(con)
    KINDS[kind](asked, batch)
    assert asked.questions >= 10
