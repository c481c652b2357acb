//! Aggregates that are run for what they gather, and return true.

use std::ops::Range;
use std::{ptr, slice};

use libduckdb_sys as sys;

use super::database::{Database, registered};
use super::guard::{Outcome, boxed, drop_boxed, guarded};
use super::text::c_text;
use super::types::{Basic, LogicalType};
use super::vector::Chunk;

pub trait Aggregate: Default + Send {
    const NAME: &str;
    const PARAMETERS: &[Basic];
    /// What all states in one database share.
    type Shared: Send + Sync;

    /// Comes before each chunk's updates, on the state of its first row. It must refuse any call that we did not
    /// write: in a window or under `ORDER BY`, DuckDB 1.5 passes one state where it promises one for each row.
    fn admit(&mut self, shared: &Self::Shared, arguments: &Chunk) -> Outcome<()>;
    fn update(&mut self, shared: &Self::Shared, arguments: &Chunk, rows: Range<usize>) -> Outcome<()>;
    /// Moves what `other` has into this.
    fn combine(&mut self, other: &mut Self) -> Outcome<()>;
    fn finish(&mut self) -> Outcome<()>;
}

// SAFETY of the callbacks: DuckDB passes handles that are live for the call, and
// uses a state on one thread at a time. A state is one pointer, perhaps unaligned:
// null, or a box that `state` made. The extra info is the `A::Shared` that was registered.

unsafe fn state<'a, A: Aggregate>(raw: sys::duckdb_aggregate_state) -> &'a mut A {
    let slot = raw.cast::<*mut A>();
    unsafe {
        if slot.read_unaligned().is_null() {
            slot.write_unaligned(Box::into_raw(Box::default()));
        }
        &mut *slot.read_unaligned()
    }
}

unsafe extern "C" fn size(_: sys::duckdb_function_info) -> sys::idx_t {
    size_of::<*mut ()>() as sys::idx_t
}

unsafe extern "C" fn initialise(_: sys::duckdb_function_info, raw: sys::duckdb_aggregate_state) {
    unsafe { raw.cast::<*mut ()>().write_unaligned(ptr::null_mut()) }
}

unsafe extern "C" fn update<A: Aggregate>(
    info: sys::duckdb_function_info,
    input: sys::duckdb_data_chunk,
    states: *mut sys::duckdb_aggregate_state,
) {
    let report = |message| unsafe { sys::duckdb_aggregate_function_set_error(info, message) };
    guarded(report, || unsafe {
        let (arguments, mut start) = (Chunk::new(input), 0);
        if arguments.rows() == 0 {
            return Ok(());
        }
        let (first, shared) = (*states, &*sys::duckdb_aggregate_function_get_extra_info(info).cast::<A::Shared>());
        state::<A>(first).admit(shared, &arguments)?;
        let states = slice::from_raw_parts(states, arguments.rows());
        // Comparing whole is vectorised, and nearly every chunk has one state.
        if states.iter().fold(true, |same, &other| same & (other == first)) {
            return state::<A>(first).update(shared, &arguments, 0..states.len());
        }
        states.chunk_by(|a, b| a == b).try_for_each(|same| {
            start += same.len();
            state::<A>(same[0]).update(shared, &arguments, start - same.len()..start)
        })
    });
}

unsafe extern "C" fn combine<A: Aggregate>(
    info: sys::duckdb_function_info,
    sources: *mut sys::duckdb_aggregate_state,
    targets: *mut sys::duckdb_aggregate_state,
    count: sys::idx_t,
) {
    let report = |message| unsafe { sys::duckdb_aggregate_function_set_error(info, message) };
    guarded(report, || unsafe {
        let mut distinct =
            (0..count as usize).map(|index| (*targets.add(index), *sources.add(index))).filter(|(a, b)| a != b);
        distinct.try_for_each(|(target, source)| state::<A>(target).combine(state(source)))
    });
}

unsafe extern "C" fn finish<A: Aggregate>(
    info: sys::duckdb_function_info,
    states: *mut sys::duckdb_aggregate_state,
    result: sys::duckdb_vector,
    count: sys::idx_t,
    offset: sys::idx_t,
) {
    let report = |message| unsafe { sys::duckdb_aggregate_function_set_error(info, message) };
    guarded(report, || unsafe {
        sys::duckdb_vector_get_data(result).cast::<u8>().add(offset as usize).write_bytes(1, count as usize);
        (0..count as usize).try_for_each(|index| state::<A>(*states.add(index)).finish())
    });
}

unsafe extern "C" fn destroy<A>(states: *mut sys::duckdb_aggregate_state, count: sys::idx_t) {
    for index in 0..count as usize {
        unsafe {
            let slot = (*states.add(index)).cast::<*mut A>();
            drop_boxed::<A>(slot.read_unaligned().cast());
            slot.write_unaligned(ptr::null_mut());
        }
    }
}

impl Database {
    pub fn register_aggregate<A: Aggregate>(&self, shared: A::Shared) -> Outcome<()> {
        // SAFETY: the function is ours until it is destroyed. DuckDB takes over the box and copies the rest.
        unsafe {
            let mut function = sys::duckdb_create_aggregate_function();
            sys::duckdb_aggregate_function_set_name(function, c_text(A::NAME).as_ptr());
            A::PARAMETERS
                .iter()
                .for_each(|&basic| sys::duckdb_aggregate_function_add_parameter(function, LogicalType::new(basic).0));
            sys::duckdb_aggregate_function_set_return_type(function, LogicalType::new(Basic::Boolean).0);
            sys::duckdb_aggregate_function_set_special_handling(function);
            let (update, combine, finish) = (Some(update::<A> as _), Some(combine::<A> as _), Some(finish::<A> as _));
            sys::duckdb_aggregate_function_set_functions(
                function,
                Some(size),
                Some(initialise),
                update,
                combine,
                finish,
            );
            sys::duckdb_aggregate_function_set_extra_info(function, boxed(shared), Some(drop_boxed::<A::Shared>));
            sys::duckdb_aggregate_function_set_destructor(function, Some(destroy::<A>));
            let state = sys::duckdb_register_aggregate_function(self.raw, function);
            sys::duckdb_destroy_aggregate_function(&mut function);
            registered(state, A::NAME)
        }
    }
}
