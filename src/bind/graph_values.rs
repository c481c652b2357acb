//! What the standard's functions and predicates give for elements and paths.

use super::binding::{Attribute, Binding, Values};
use super::catalog::{Catalog, Kind, Naming};
use super::variable::{Degree, Sort, Variable};
use crate::error::Result;
use crate::plan::{Builtin, Cell, Comparison, Operator, Scalar, Type};
use crate::syntax::Label;

/// The position that a lambda along a path is at.
pub const INDEX: &str = "index";

/// Reads the attributes of a single element, or of each element of a group in turn.
pub struct Reader<'a> {
    pub catalog: &'a Catalog,
    pub binding: &'a Binding,
    /// A list that was read at [`INDEX`].
    pub indexed: &'a mut Option<Scalar>,
}

impl Reader<'_> {
    pub fn read(&mut self, attribute: &Attribute) -> Result<Scalar> {
        let value = self.binding.read(self.catalog, attribute)?;
        Ok(if self.binding.variable.is_group() { at_index(value, self.indexed) } else { value })
    }

    /// One value that tells it from the others that its variable can match.
    pub fn name(&mut self) -> Result<Scalar> {
        self.read(&Attribute::naming(self.catalog.naming(&self.binding.variable.tables)))
    }

    /// The STRUCT of its properties.
    pub fn whole(&mut self) -> Result<Scalar> {
        let properties = self.catalog.properties(self.binding.variable.shown_tables());
        let mut fields: Vec<_> =
            properties.iter().map(|property| (property.name.clone(), Attribute::property(&property.name))).collect();
        if fields.is_empty() {
            fields.push(("element_id".to_owned(), Attribute::Id));
        }
        let values = fields.iter().map(|(_, attribute)| self.read(attribute)).collect::<Result<Vec<_>>>()?;
        let whole = Operator::Struct(fields.into_iter().map(|(name, _)| name).collect()).of(values);
        if self.binding.variable.degree == Degree::Conditional { self.where_present(whole) } else { Ok(whole) }
    }

    fn where_present(&mut self, value: Scalar) -> Result<Scalar> {
        Ok(value.where_present(self.read(&Attribute::Table)?))
    }

    /// True, or NULL for an element that did not match.
    pub fn exists(&mut self) -> Result<Scalar> {
        self.where_present(Scalar::boolean(true))
    }

    pub fn labels(&mut self) -> Result<Scalar> {
        let none = Scalar::empty_list(Some(&Type::Text));
        let mut entries = vec![none.clone()];
        for label in self.catalog.labels(&self.binding.variable.tables) {
            let has = self.read(&Attribute::HasLabel(label.to_ascii_lowercase()))?;
            entries.push(Operator::If.of([has, Scalar::list([Scalar::text(label)]), none.clone()]));
        }
        self.where_present(Builtin::ListConcat.of(entries))
    }

    /// The MAP of its properties that are not NULL, as text.
    pub fn properties(&mut self) -> Result<Scalar> {
        let fields = ["key", "value"].map(str::to_owned);
        let none = Scalar::empty_list(Some(&Type::Struct(fields.clone().map(|field| (field, Type::Text)).to_vec())));
        let mut entries = vec![none.clone()];
        for property in self.catalog.properties(&self.binding.variable.tables) {
            let value = self.read(&Attribute::property(&property.name))?;
            let entry =
                Operator::Struct(fields.to_vec()).of([Scalar::text(&property.name), value.clone().cast(Type::Text)]);
            entries.push(Operator::If.of([value.is_null(), none.clone(), Scalar::list([entry])]));
        }
        self.where_present(Builtin::MapFromEntries.of([Builtin::ListConcat.of(entries)]))
    }

    /// The names of its properties that are not NULL.
    pub fn property_names(&mut self) -> Result<Scalar> {
        self.properties().map(|map| Builtin::MapKeys.of([map]))
    }

    pub fn has_label(&mut self, label: &Label) -> Result<Scalar> {
        let mut each = |parts: &[Label]| parts.iter().map(|part| self.has_label(part)).collect::<Result<Vec<_>>>();
        match label {
            Label::All(parts) => each(parts).map(Scalar::all),
            Label::OneOf(parts) => each(parts).map(Scalar::any),
            Label::Not(inner) => self.has_label(inner).map(Scalar::negated),
            Label::Any => self.exists(),
            Label::Named(name) => self.read(&Attribute::HasLabel(name.key())),
        }
    }
}

pub fn at_index(list: Scalar, indexed: &mut Option<Scalar>) -> Scalar {
    indexed.get_or_insert_with(|| list.clone());
    Builtin::ListExtract.of([list, Scalar::Local(INDEX)])
}

/// The list of what `each` gives at every [`INDEX`] of `indexed`, or `each` itself if it read no list.
pub fn along(each: Scalar, indexed: Option<Scalar>) -> Scalar {
    match indexed {
        None => each,
        Some(list) if each == at_index(list.clone(), &mut None) => list,
        Some(list) => list.with_lambda(Builtin::ListTransform, &["element", INDEX], each),
    }
}

/// What a variable gives where it stands alone.
pub fn whole(catalogs: &[Catalog], binding: &Binding) -> Result<Scalar> {
    match binding.variable.sort {
        Sort::Element(_) if binding.plain_value().is_none() => {
            let mut indexed = None;
            let each = Reader { catalog: &catalogs[binding.graph], binding, indexed: &mut indexed }.whole()?;
            Ok(along(each, indexed))
        }
        Sort::Value | Sort::Element(_) => binding.get(&Attribute::Value),
        Sort::Path => {
            let mut indexed = None;
            let path = one_path(binding, &mut indexed)?;
            let list = |kind| shown_list(catalogs, &path, kind);
            let whole =
                Operator::Struct(vec!["vertices".into(), "edges".into()]).of([list(Kind::Vertex)?, list(Kind::Edge)?]);
            Ok(along(whole.where_present(path.get(&Attribute::Hops)?), indexed))
        }
    }
}

/// A path, or of a repeated subpath the one at [`INDEX`].
pub fn one_path(path: &Binding, indexed: &mut Option<Scalar>) -> Result<Binding> {
    if !path.variable.is_group() {
        return Ok(path.clone());
    }
    indexed.get_or_insert(path.get(&Attribute::Hops)?);
    let values = path.listed()?.iter().map(|(attribute, list)| (attribute.clone(), at_index(list.clone(), indexed)));
    Ok(Binding::new(Variable { degree: Degree::Single, ..path.variable.clone() }, values.collect(), path.graph))
}

/// Whether two variables are one element, one list of elements or one path.
pub fn same(catalogs: &[Catalog], first: &Binding, second: &Binding) -> Result<Scalar> {
    if first.variable.tables == second.variable.tables && first.variable.is_group() == second.variable.is_group() {
        return Ok(Scalar::equal_rows(first.identity(catalogs)?, second.identity(catalogs)?));
    }
    let ids = |binding: &Binding| match binding.variable.sort {
        Sort::Path => {
            [Attribute::First(Naming::Id), Attribute::Edges(Naming::Id)].iter().map(|id| binding.get(id)).collect()
        }
        _ => binding.get(&Attribute::Id).map(|id| vec![id]),
    };
    Ok(Scalar::equal_rows(ids(first)?, ids(second)?))
}

/// A [`path_list`] as the user sees it: of keys where it can be, and else of ids.
pub fn shown_list(catalogs: &[Catalog], path: &Binding, kind: Kind) -> Result<Scalar> {
    path_list(path, kind, catalogs[path.graph].naming_along(&path.variable.tables, kind))
}

/// All the vertices or all the edges of a path.
pub fn path_list(path: &Binding, kind: Kind, naming: Naming) -> Result<Scalar> {
    if kind == Kind::Edge {
        return path.get(&Attribute::Edges(naming));
    }
    let first = path.get(&Attribute::First(naming))?;
    Ok(Builtin::ListConcat
        .of([Scalar::list([first.clone()]), path.get(&Attribute::Nodes(naming))?])
        .where_present(first))
}

/// The ids of a path's vertices and edges in turn.
pub fn path_ids(path: &Binding) -> Result<Scalar> {
    let first = path.get(&Attribute::First(Naming::Id))?;
    let far = Builtin::ListExtract.of([path.get(&Attribute::Nodes(Naming::Id))?, Scalar::Local("step")]);
    let step = Scalar::list([Scalar::Local("edge"), far]);
    let steps = path.get(&Attribute::Edges(Naming::Id))?.with_lambda(Builtin::ListTransform, &["edge", "step"], step);
    Ok(Builtin::ListConcat.of([Scalar::list([first.clone()]), Builtin::Flatten.of([steps])]).where_present(first))
}

/// `p || q`. It fails the query where one does not start at the other's end.
pub fn joined_paths(catalog: &Catalog, first: &Binding, second: &Binding) -> Result<Binding> {
    let last = Builtin::ListExtract.of([path_list(first, Kind::Vertex, Naming::Id)?, Scalar::integer(-1)]);
    let start = second.get(&Attribute::First(Naming::Id))?;
    let problem = [
        Scalar::text("|| cannot join a path that ends at "),
        last.clone(),
        Scalar::text(" to one that starts at "),
        start.clone(),
    ];
    let meets = Operator::If.of([
        last.clone().compare(Comparison::Different, start.clone()),
        Operator::Fail.of(problem),
        last.equals(start),
    ]);
    let (tables, degree) = (&first.variable.tables | &second.variable.tables, Degree::Conditional);
    let mut values = Values::new();
    for (attribute, before) in first.listed()? {
        let kind = if let Attribute::Edges(_) = attribute { Kind::Edge } else { Kind::Vertex };
        let joined = match (attribute, second.listed()?.get(attribute).cloned()) {
            _ if attribute.is_by_key() && catalog.naming_along(&tables, kind) == Naming::Id => continue,
            (Attribute::First(_), _) | (_, None) => before.clone(),
            (Attribute::Hops, Some(after)) => before.clone().plus(after),
            (_, Some(after)) => Builtin::ListConcat.of([before.clone(), after]),
        };
        values.insert(attribute.clone(), Operator::If.of([meets.clone(), joined]));
    }
    // A path of no edge table has no list of keys, and adds nothing to the other's.
    for (attribute, after) in
        second.listed()?.iter().filter(|(attribute, _)| **attribute == Attribute::Edges(Naming::Key))
    {
        if catalog.naming_along(&tables, Kind::Edge) == Naming::Key {
            values.entry(attribute.clone()).or_insert_with(|| Operator::If.of([meets.clone(), after.clone()]));
        }
    }
    Ok(Binding::new(Variable { tables, degree, ..first.variable.clone() }, values, first.graph))
}

/// `PATH[a, e, b]`, of nodes and edges in turn. It fails the query where an edge does not join the nodes beside it.
pub fn path_of(catalog: &Catalog, elements: &[Binding], variable: Variable) -> Result<Binding> {
    let ids = elements.iter().map(|element| element.get(&Attribute::Id)).collect::<Result<Vec<_>>>()?;
    let mut tests: Vec<_> = ids.iter().cloned().map(Scalar::is_not_null).collect();
    for index in (1..elements.len()).step_by(2) {
        let ends = [0, 1].iter().map(|&end| elements[index].get(&Attribute::End(end))).collect::<Result<Vec<_>>>()?;
        let (near, far) = (ids[index - 1].clone(), ids[index + 1].clone());
        let joins = Scalar::any(
            [[&near, &far], [&far, &near]]
                .map(|nodes| Scalar::equal_rows(ends.clone(), nodes.map(Scalar::clone).to_vec())),
        );
        let problem = [
            Scalar::text("PATH has the edge "),
            ids[index].clone(),
            Scalar::text(", which does not join "),
            near,
            Scalar::text(" and "),
            far,
        ];
        tests.push(Operator::If.of([joins.clone().negated(), Operator::Fail.of(problem), joins]));
    }
    let tables = elements.iter().flat_map(|element| element.variable.tables.clone()).collect();
    let mut values = Values::from([(Attribute::Hops, Scalar::count(elements.len() / 2).cast(Type::BIGINT))]);
    for (kind, start) in [(Kind::Vertex, 2), (Kind::Edge, 1)] {
        let own = &tables & &catalog.all(kind);
        let key = catalog.single_key(&own).map(|key| (Naming::Key, &key.data_type));
        for (naming, item_type) in [(Naming::Id, &Type::Text)].into_iter().chain(key) {
            let name = |element: &Binding| element.name_among(catalog, &own, naming);
            let cells = elements.iter().skip(start).step_by(2).map(|element| name(element).map(Cell::One));
            let list = Cell::concatenated(cells.collect::<Result<_>>()?, Some(item_type));
            values.insert(if kind == Kind::Edge { Attribute::Edges(naming) } else { Attribute::Nodes(naming) }, list);
            if kind == Kind::Vertex {
                values.insert(Attribute::First(naming), name(&elements[0])?);
            }
        }
    }
    let is_whole = Scalar::all(tests);
    let values = values.into_iter().map(|(attribute, value)| (attribute, Operator::If.of([is_whole.clone(), value])));
    Ok(Binding::new(Variable { tables, degree: Degree::Conditional, ..variable }, values.collect(), elements[0].graph))
}
