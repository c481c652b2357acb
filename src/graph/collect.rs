//! Gathers rows from many threads into an [`EdgeTable`].

use super::budget::Budget;
use super::cells::Cells;
use super::column::Column;
use super::costs::Costs;
use super::dictionary::{Key, Numbering};
use super::ids::MAX_ROWS;
use super::keys::{Attribute, KeyColumns, Keys};
use super::memory::{Buffer, Stack};
use super::numbers::{NumberKind, Numbers};
use super::sides::{Side, SideKind, SideShare};
use super::table::EdgeTable;
use super::tuples::Tuples;
use super::values::{Encoding, Instants, Scale};
use super::work::Work;
use crate::error::{Error, Result, refuse};

/// A column of the edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Src,
    Dst,
    Value,
    /// In place of `Value`, one of its parts.
    ValuePart(usize),
    Arrival,
    /// It may be NULL.
    OpenUntil,
    Trip,
    Cost,
    /// What `max_cost` bounds, where that is not the cost.
    Charge,
    /// A number that is summed or multiplied along walks, or an amount of money.
    Term(usize),
    /// Only handed back with a path.
    Carried(usize),
    /// No path may have one twice. NULL may repeat.
    Unique,
    /// The node that `Dst` stands for, where a pattern splits a node into several.
    Original,
    /// Equal on the rows that walk one edge, where there can be several.
    Identity,
    /// Which part of a pattern the row belongs to, counted from 0.
    Label,
}

/// What the rows of a graph hold and how to read them.
#[derive(Clone, Debug)]
pub struct Layout {
    pub fields: Vec<Field>,
    pub values: Encoding,
    /// Given if the edges stay open.
    pub instants: Option<Instants>,
    /// Of each [`Field::ValuePart`].
    pub value_parts: Vec<Encoding>,
    /// Of each field that is a cost, a charge or a term.
    pub numbers: Vec<(Field, NumberKind)>,
    pub sides: Vec<SideKind>,
    /// Whether values must fall along a walk.
    pub falling: bool,
    pub undirected: bool,
}

/// The rows that one thread has collected.
pub struct Share {
    pub(super) layout: Layout,
    pub(super) nodes: KeyColumns,
    pub(super) codes: [Column<u64>; 3],
    pub(super) wide_values: KeyColumns,
    pub(super) others: Vec<(Field, KeyColumns)>,
    /// The codes of each narrow part of the values. A wide one is among the `others`.
    pub(super) parts: Vec<Column<u64>>,
    sides: Vec<SideShare>,
    pub(super) numbers: Vec<(Field, Numbers)>,
    budget: Budget,
}

impl Layout {
    /// That of rows with only the two nodes and the value.
    pub fn plain(&self) -> Layout {
        let is_plain = |field: &Field| matches!(field, Field::Src | Field::Dst | Field::Value | Field::ValuePart(_));
        let fields = self.fields.iter().copied().filter(is_plain).collect();
        Layout { fields, numbers: Vec::new(), sides: Vec::new(), undirected: false, ..self.clone() }
    }

    fn empty_numbers(&self) -> Vec<(Field, Numbers)> {
        self.numbers.iter().map(|&(field, kind)| (field, Numbers::new(kind))).collect()
    }
}

impl Share {
    pub fn new(layout: &Layout, budget: &Budget) -> Self {
        let numbering = |field| match field {
            Field::Src | Field::Dst | Field::Original | Field::Value | Field::Arrival | Field::OpenUntil => None,
            Field::Cost | Field::Charge | Field::Term(_) => None,
            Field::Trip | Field::Identity | Field::Unique => Some(Numbering::Shared),
            Field::Carried(_) | Field::Label => Some(Numbering::Carried),
            Field::ValuePart(part) => layout.value_parts[part].is_wide().then_some(Numbering::Carried),
        };
        let other = |&field| Some((field, KeyColumns::new(1, numbering(field)?, budget)));
        Share {
            layout: layout.clone(),
            nodes: KeyColumns::new(3, Numbering::Shared, budget),
            codes: Default::default(),
            wide_values: KeyColumns::new(3, Numbering::Carried, budget),
            others: layout.fields.iter().filter_map(other).collect(),
            parts: layout.value_parts.iter().map(|_| Column::default()).collect(),
            sides: layout.sides.iter().map(|&kind| SideShare::new(kind, budget)).collect(),
            numbers: layout.empty_numbers(),
            budget: budget.clone(),
        }
    }

    pub(super) fn take_nodes(&mut self) -> KeyColumns {
        std::mem::replace(&mut self.nodes, KeyColumns::new(3, Numbering::Shared, &self.budget))
    }

    /// Appends to one side. `has_failed` tells of a NULL cell, by its index, whether it stands for an error.
    pub fn extend_side(&mut self, side: usize, cells: Cells, has_failed: impl Fn(usize) -> bool) -> Result<()> {
        self.sides[side].extend(cells, has_failed, &self.budget)
    }

    /// The same for a cost, a charge or a term.
    pub fn extend_numbers(&mut self, field: Field, cells: Cells, has_failed: impl Fn(usize) -> bool) -> Result<()> {
        let column = self.numbers.iter_mut().find(|column| column.0 == field);
        column.ok_or_else(|| Error::bug("unexpected numbers"))?.1.extend(cells, has_failed, &self.budget)
    }

    /// Appends to one column. Every column of the layout must get as many cells.
    pub fn extend(&mut self, field: Field, cells: Cells) -> Result<()> {
        let place =
            usize::from(matches!(field, Field::Dst | Field::Arrival)) + 2 * usize::from(field == Field::OpenUntil);
        let (encoding, flip) = (self.layout.values, if self.layout.falling { !0 } else { 0 });
        match (field, cells) {
            (Field::Cost | Field::Charge | Field::Term(_), cells) => self.extend_numbers(field, cells, |_| false),
            (Field::Original, cells) => self.nodes.extend_cells(2, cells),
            (Field::Src | Field::Dst, cells) => self.nodes.extend_cells(place, cells),
            (Field::Value | Field::Arrival | Field::OpenUntil, cells) if encoding.is_wide() => {
                self.wide_values.extend_cells(place, cells)
            }
            (Field::Value | Field::Arrival | Field::OpenUntil, Cells::Narrow(bits)) => {
                self.codes[place].extend(bits, &self.budget, |bits| encoding.code(bits) ^ flip)
            }
            (Field::OpenUntil, Cells::Any(keys)) => {
                let code = |key: Key| if key == Key::Null { 0 } else { encoding.code(key.word()[0]) };
                self.codes[place].extend(keys, &self.budget, code)
            }
            (Field::ValuePart(part), Cells::Narrow(bits)) => {
                let encoding = self.layout.value_parts[part];
                self.parts[part].extend(bits, &self.budget, |bits| encoding.code(bits))
            }
            (_, cells) => match self.others.iter_mut().find(|other| other.0 == field) {
                Some((_, column)) => column.extend_cells(0, cells),
                None => Err(Error::bug(format!("unexpected cells for {field:?}"))),
            },
        }
    }
}

fn first_of<T, const COUNT: usize>(columns: Vec<Column<T>>) -> [Column<T>; COUNT] {
    let mut columns = columns.into_iter();
    [(); COUNT].map(|()| columns.next().unwrap_or_default())
}

/// Takes the nodes out of some shares, and numbers them together.
fn merged_nodes<'s>(shares: impl Iterator<Item = &'s mut Share>, work: &Work) -> Result<(Vec<Column<u32>>, Keys)> {
    let empty = KeyColumns::new(3, Numbering::Shared, &work.budget);
    KeyColumns::merge(shares.map(Share::take_nodes).chain([empty]).collect(), work)
}

impl EdgeTable {
    pub(super) fn from_shares(layout: &Layout, mut shares: Vec<Share>, work: &Work) -> Result<EdgeTable> {
        let nodes = merged_nodes(shares.iter_mut(), work)?;
        EdgeTable::on_nodes(layout, shares, nodes, work)
    }

    /// Two tables whose nodes have the same ids. The second has [plain](Layout::plain) rows.
    pub fn pair_from_shares(layout: &Layout, mut shares: [Vec<Share>; 2], work: &Work) -> Result<[EdgeTable; 2]> {
        let rows = shares[0].iter().map(|share| share.nodes.rows()).sum();
        let (mut ends, nodes) = merged_nodes(shares.iter_mut().flatten(), work)?;
        let ([first, second], later) = (shares, ends.iter_mut().map(|column| column.split_off(rows)).collect());
        Ok([
            EdgeTable::on_nodes(layout, first, (ends, nodes.clone()), work)?,
            EdgeTable::on_nodes(&layout.plain(), second, (later, nodes), work)?,
        ])
    }

    /// Of shares whose nodes are numbered already, and come apart from them.
    pub(super) fn on_nodes(
        layout: &Layout,
        shares: Vec<Share>,
        (ends, nodes): (Vec<Column<u32>>, Keys),
        work: &Work,
    ) -> Result<EdgeTable> {
        let mut wide_values = Vec::new();
        let mut codes: [Column<u64>; 3] = Default::default();
        let mut others: Vec<(Field, Vec<KeyColumns>)> = Vec::new();
        let mut parts: Vec<_> =
            layout.value_parts.iter().map(|&own| (Scale::new(own, false, work), Column::default())).collect();
        let mut sides: Vec<_> = layout.sides.iter().map(|_| Vec::new()).collect();
        let mut numbers = layout.empty_numbers();
        // The empty share gives every column a part, even if no row came.
        for share in shares.into_iter().chain([Share::new(layout, &work.budget)]) {
            wide_values.push(share.wide_values);
            codes.iter_mut().zip(share.codes).for_each(|(all, part)| all.append(part));
            parts.iter_mut().zip(share.parts).for_each(|((_, all), part)| all.append(part));
            sides.iter_mut().zip(share.sides).for_each(|(all, part)| all.push(part));
            numbers.iter_mut().zip(share.numbers).for_each(|((_, all), (_, part))| all.append(part));
            for (index, (field, part)) in share.others.into_iter().enumerate() {
                match others.get_mut(index) {
                    Some((_, parts)) => parts.push(part),
                    None => others.push((field, vec![part])),
                }
            }
        }
        let [src, dst, stood_for] = first_of(ends);
        let mut originals = Buffer::zeroed(if stood_for.rows() > 0 { nodes.count() } else { 0 }, &work.budget)?;
        originals.iter_mut().zip(0..).for_each(|(original, node)| *original = node);
        dst.cells().zip(stood_for.cells()).for_each(|(node, original)| originals[node as usize] = original);
        let mut scale = Scale::new(layout.values, layout.falling, work);
        if layout.values.is_wide() {
            let (numbers, values) = KeyColumns::merge(wide_values, work)?;
            codes = first_of(scale.rank(numbers, &values, work)?);
        }
        layout.instants.map_or(Ok(()), |instants| scale.admit_instants(instants, &mut codes, work))?;
        let [value, arrival, open_until] = codes;
        let mut table = EdgeTable {
            nodes,
            src,
            dst,
            value: layout.fields.contains(&Field::Value).then_some(value),
            arrival: layout.fields.contains(&Field::Arrival).then_some(arrival),
            open_until: layout.fields.contains(&Field::OpenUntil).then_some(open_until),
            scale,
            trip: None,
            tuples: None,
            costs: None,
            charges: None,
            terms: Default::default(),
            sides: sides.into_iter().map(|shares| Side::merge(shares, work)).collect::<Result<_>>()?,
            stops: Stack::new(&work.budget),
            carried: Default::default(),
            unique: None,
            originals,
            identity: None,
            label: None,
            label_count: 1,
            undirected: layout.undirected,
        };
        for (field, numbers) in numbers {
            match field {
                Field::Term(number) => _ = table.terms.insert(number, numbers),
                Field::Charge => table.charges = Some(Costs::new(numbers)),
                _ => table.costs = Some(Costs::new(numbers)),
            }
        }
        for (field, shares) in others {
            let attribute = Attribute::merge(shares, work)?;
            match field {
                Field::ValuePart(part) => {
                    let (scale, codes) = &mut parts[part];
                    *codes = scale.rank(vec![attribute.numbers], &attribute.keys, work)?.remove(0);
                }
                Field::Trip => table.trip = Some(attribute.numbers),
                Field::Carried(number) => _ = table.carried.insert(number, attribute),
                Field::Unique => table.unique = Some(attribute),
                Field::Identity => table.identity = Some(attribute),
                _ => {
                    table.label_count = attribute.keys.count().max(1);
                    table.label = (table.label_count > 1).then_some(attribute.numbers);
                }
            }
        }
        if !parts.is_empty() {
            let (tuples, mut codes) = Tuples::new(parts, work)?;
            if layout.falling {
                codes.update(work, |code| !code)?;
            }
            table.scale = Scale::new(Encoding::Unsigned, layout.falling, work);
            (table.tuples, table.value) = (Some(tuples), Some(codes));
        }
        if table.edge_count() > MAX_ROWS {
            refuse!("the graph has more than {MAX_ROWS} edges (an undirected one counts twice); filter the edges");
        }
        Ok(table)
    }
}

impl Attribute {
    /// Joins the threads' shares of a single column.
    pub fn merge(shares: Vec<KeyColumns>, work: &Work) -> Result<Attribute> {
        let (mut columns, keys) = KeyColumns::merge(shares, work)?;
        Ok(Attribute { numbers: columns.pop().unwrap_or_default(), keys })
    }
}
