//! Gives each binding of the named variables once, where a path is unbounded and has no mode or selector.
//!
//! A search for pairs gives each pair once. But a node with no name, or an end of the path that a later condition reads,
//! can still be chosen in several ways. This keeps the first choice that matches.

use super::bound_path::BoundPath;
use super::resolve::Pattern;
use super::segments::SplitPath;
use super::sequence::Condition;
use super::variables;
use crate::bind::binding::{Binding, Origin};
use crate::bind::catalog::Kind;
use crate::bind::context::{Binder, Block};
use crate::bind::variable::{Name, Sort, Variable};
use crate::error::Result;
use crate::plan::{Builtin, Scalar};
use crate::syntax::pattern::Match;

pub struct Matched<'a> {
    pub pattern: &'a Pattern,
    pub split: &'a SplitPath,
    pub path: &'a BoundPath,
}

/// One choice is made for the whole clause, since a condition may tie those of two paths.
pub fn keep_one(binder: &Binder, block: &mut Block, clause: &Match, all: &[Matched]) -> Result<()> {
    let (catalogs, vertices) = (binder.context.catalogs, binder.catalog(&block.scope).all(Kind::Vertex));
    let (mut nameless, mut declared) = (Vec::new(), Vec::new());
    for Matched { pattern, split, path } in all.iter().filter(|own| own.split.is_set) {
        let count = nameless.len();
        for (_, node) in
            split.nodes.iter().zip(&path.nodes).filter(|(own, _)| !own.is_named() && !own.tables.is_empty())
        {
            nameless.extend(node.identity(catalogs)?);
        }
        for search in path.searches() {
            nameless.extend(search.tracks.match_key.iter().filter_map(|&track| search.tracks.output(track)));
        }
        if nameless.len() > count {
            declared.extend(variables::of_sequence(&pattern.sequence, &vertices)?);
        }
    }
    if nameless.is_empty() {
        return Ok(());
    }
    let mut named = Vec::new();
    for binding in deciding(binder, block, clause, all, &declared) {
        let identity = binding.identity(catalogs)?.into_iter();
        match binding.variable.sort {
            Sort::Value => named.extend(identity.flat_map(Scalar::exact_keys)),
            _ => named.extend(identity),
        }
    }
    let choice = Builtin::Choice.over(named, nameless.into_iter().map(Scalar::ascending).collect());
    block.window_tests.push(choice.equals(Scalar::integer(1)));
    Ok(())
}

/// All that decides which choices match. In `FOR x IN [2, 3] MATCH (a)->+({id: x})` each `x` has its own, beside each `a`.
/// `declared` are the variables of the paths that have choices.
fn deciding<'b>(
    binder: &Binder,
    block: &'b Block,
    clause: &Match,
    all: &[Matched],
    declared: &[Variable],
) -> Vec<&'b Binding> {
    let is_group = |name: &Name| declared.iter().any(|own| own.name == *name && own.is_group());
    let mut names: Vec<_> = declared.iter().map(|own| own.name.clone()).filter(Name::is_written).collect();
    let conditions = clause.condition.iter().flat_map(Condition::all_of);
    names.extend(conditions.filter(|own| own.names.iter().any(is_group)).flat_map(|own| own.names));
    for Matched { pattern, split, .. } in all {
        let read = pattern.sequence.read();
        if read.iter().any(is_group) {
            names.push(pattern.variable.name.clone());
            names.extend(pattern.sequence.declared().into_iter().filter(Name::is_written));
        } else if !split.is_set {
            continue;
        }
        names.extend(read);
    }
    let has_bare_property = |binding: &Binding| {
        let properties = binder.context.catalogs[binding.graph].properties(&binding.variable.labelled);
        binding.variable.is_element()
            && properties.iter().any(|own| names.contains(&Name::Written(own.name.to_ascii_lowercase())))
    };
    let paths = all.iter().map(|own| &own.pattern.variable.name).filter(|name| !name.is_written());
    let candidates = block.scope.readable().into_iter().chain(paths.filter_map(|name| block.scope.find(name)));
    let decides = |binding: &&Binding| match &binding.variable.name {
        _ if binding.values.is_none() || binding.origin == Origin::EnclosingQuery => false,
        Name::Outer(_) => true,
        name => !is_group(name) && (names.contains(name) || has_bare_property(binding)),
    };
    candidates.filter(decides).collect()
}
