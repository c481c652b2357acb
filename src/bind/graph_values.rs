//! What the standard's functions and predicates give for elements and paths.

use super::binding::{Attribute, Binding, Values};
use super::catalog::{Catalog, Kind, Naming};
use super::variable::{Degree, Sort, Variable};
use crate::error::Result;
use crate::plan::{Builtin, Comparison, Operator, Scalar, Type};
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
        Sort::Value => binding.get(&Attribute::Value),
        Sort::Element(_) => {
            let mut indexed = None;
            let each = Reader { catalog: &catalogs[binding.graph], binding, indexed: &mut indexed }.whole()?;
            Ok(along(each, indexed))
        }
        Sort::Path => {
            let list = |kind| shown_list(catalogs, binding, kind);
            let whole =
                Operator::Struct(vec!["vertices".into(), "edges".into()]).of([list(Kind::Vertex)?, list(Kind::Edge)?]);
            Ok(whole.where_present(binding.get(&Attribute::Hops)?))
        }
    }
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
    let step = Scalar::list([Scalar::Local("edge"), at_index(path.get(&Attribute::Nodes(Naming::Id))?, &mut None)]);
    let steps = path.get(&Attribute::Edges(Naming::Id))?.with_lambda(Builtin::ListTransform, &["edge", INDEX], step);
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
