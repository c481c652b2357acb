//! Takes `avoid` out of a search's SQL, so that a snapshot can leave those edges out itself, as it reads.

use crate::plan::{Feed, Field, Input, JoinKind, KeySource, Relation, Role, Scalar, SearchNode};

/// The same search with no join for `avoid`, and a feed of those nodes. Only a snapshot's own edges heed that feed.
pub fn feeding_avoided(node: &SearchNode) -> Option<SearchNode> {
    let index = node.feeds.iter().position(|feed| feed.role == Role::Edge)?;
    let (relation, keys) = without_joins(&node.feeds[index].relation)?;
    let mut node = node.clone();
    node.feeds[index].relation = relation;
    node.feeds.push(keys);
    Some(node)
}

fn without_joins(relation: &Relation) -> Option<(Relation, Feed)> {
    let Relation::Join(join) = relation else { return None };
    let keys = join.inputs.iter().find_map(avoided_keys)?;
    let mut join = join.clone();
    join.inputs.retain(|input| avoided_keys(input).is_none());
    Some((Relation::Join(join), keys))
}

fn avoided_keys(Input { relation, kind }: &Input) -> Option<Feed> {
    let (Relation::Ends(ends), JoinKind::Anti(_)) = (relation, kind) else { return None };
    matches!(ends.source, KeySource::Argument("avoid", _)).then(|| Feed {
        role: Role::Avoided,
        relation: relation.clone(),
        fields: [(Field::Src, Scalar::from(&ends.columns[0]))].into(),
    })
}
