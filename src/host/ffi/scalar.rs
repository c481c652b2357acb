//! Scalar functions, with the bind callback that the `duckdb` crate leaves out.

use std::ffi::{CStr, c_void};
use std::mem::transmute;
use std::ptr;
use std::sync::Arc;

use arrow_array::ArrayRef;
use libduckdb_sys as sys;

use super::context::{Context, TableAddress};
use super::database::{Database, registered};
use super::guard::{Outcome, boxed, drop_boxed, guarded};
use super::text::{c_text, take_value_text};
use super::types::{Basic, LogicalType};
use super::vector::Chunk;
use super::write::Prepared;

/// A function that sees NULL arguments like any other.
pub trait Scalar: Send + Sync + 'static {
    const NAME: &str;
    const PARAMETERS: &[Basic];
    const RETURNS: Basic;
    /// Whether it does more than give a value, so that DuckDB must call it for each row and never ahead of time.
    const IS_VOLATILE: bool = false;
    type Bound: Clone + Send + Sync;

    fn bind(&self, call: &ScalarBind) -> Outcome<Self::Bound>;
    /// `found` is empty, unless a first run on these arguments asked for it.
    fn run(bound: &Self::Bound, arguments: &Chunk, found: &[bool]) -> Outcome<Answer>;
}

pub enum Answer {
    Values(ArrayRef),
    /// Asks to be run again, and told which of these tables exist. A look-up may throw, so `run` cannot do it.
    LookUp(Arc<Context>, Vec<TableAddress>),
}

pub struct ScalarBind(sys::duckdb_bind_info);

impl ScalarBind {
    fn with_argument<T>(&self, index: usize, read: impl FnOnce(sys::duckdb_expression) -> T) -> Outcome<T> {
        // SAFETY: the bind is in progress, the argument is in range, and the expression is ours to destroy.
        unsafe {
            assert!((index as u64) < sys::duckdb_scalar_function_bind_get_argument_count(self.0));
            let mut expression = sys::duckdb_scalar_function_bind_get_argument(self.0, index as u64);
            if expression.is_null() {
                return Err("pathwise: an internal function was given a subquery, which DuckDB cannot show it".into());
            }
            let result = read(expression);
            sys::duckdb_destroy_expression(&mut expression);
            Ok(result)
        }
    }

    pub fn context(&self) -> Context {
        let mut context = ptr::null_mut();
        // SAFETY: the bind is in progress.
        unsafe { sys::duckdb_scalar_function_get_client_context(self.0, &mut context) };
        Context(context)
    }

    pub fn argument_type(&self, index: usize) -> Outcome<LogicalType> {
        // SAFETY: the expression is live, and the type is a copy.
        self.with_argument(index, |expression| LogicalType(unsafe { sys::duckdb_expression_return_type(expression) }))
    }

    /// An argument that must be a constant.
    pub fn text(&self, index: usize) -> Outcome<String> {
        // SAFETY: the expression is live; the error and the value are ours to destroy.
        self.with_argument(index, |expression| unsafe {
            if !sys::duckdb_expression_is_foldable(expression) {
                return Err("pathwise: an internal function was called with a plan that is not constant".into());
            }
            let (context, mut value) = (self.context(), ptr::null_mut());
            let mut error = sys::duckdb_expression_fold(context.0, expression, &mut value);
            let failed = !error.is_null() && sys::duckdb_error_data_has_error(error);
            let message =
                failed.then(|| CStr::from_ptr(sys::duckdb_error_data_message(error)).to_string_lossy().into_owned());
            sys::duckdb_destroy_error_data(&mut error);
            let text = take_value_text(value);
            message.map_or(Ok(text), Err)
        })?
    }
}

// SAFETY of the callbacks: DuckDB passes handles that are live for the call, and
// the bind data is the `S::Bound` that `bind` or `copy` boxed.

unsafe extern "C" fn bind<S: Scalar>(info: sys::duckdb_bind_info) {
    let report = |message| unsafe { sys::duckdb_scalar_function_bind_set_error(info, message) };
    guarded(report, || unsafe {
        let bound = (*sys::duckdb_scalar_function_bind_get_extra_info(info).cast::<S>()).bind(&ScalarBind(info))?;
        sys::duckdb_scalar_function_set_bind_data(info, boxed(bound), Some(drop_boxed::<S::Bound>));
        sys::duckdb_scalar_function_set_bind_data_copy(info, Some(copy::<S::Bound>));
        Ok(())
    });
}

unsafe extern "C" fn copy<T: Clone>(data: *mut c_void) -> *mut c_void {
    unsafe { data.cast::<T>().as_ref() }.map_or(ptr::null_mut(), |bound| boxed(bound.clone()))
}

unsafe extern "C-unwind" fn run<S: Scalar>(
    info: sys::duckdb_function_info,
    input: sys::duckdb_data_chunk,
    output: sys::duckdb_vector,
) {
    let report = |message| unsafe { sys::duckdb_scalar_function_set_error(info, message) };
    let answer = |found: &[bool]| {
        guarded(report, || unsafe {
            let bound = sys::duckdb_scalar_function_get_bind_data(info).cast::<S::Bound>().as_ref();
            S::run(bound.ok_or("pathwise: a function was not bound")?, &Chunk::new(input), found)
        })
    };
    let answer = match answer(&[]) {
        Some(Answer::LookUp(context, tables)) => {
            answer(&tables.iter().map(|table| unsafe { context.has_table(table) }).collect::<Vec<_>>())
        }
        first => first,
    };
    let prepare = |answer| match answer {
        Answer::Values(values) => Ok(unsafe { Prepared::new(&values, 0..Chunk::new(input).rows(), output) }),
        Answer::LookUp(..) => Err("pathwise: a function asked for tables twice".to_owned()),
    };
    if let Some(prepared) = answer.and_then(|answer| guarded(report, || prepare(answer))) {
        unsafe { prepared.write(output) }
    }
}

impl Database {
    pub fn register_scalar<S: Scalar>(&self, scalar: S) -> Outcome<()> {
        // SAFETY: the function is ours until it is destroyed. DuckDB takes over the box and copies the rest.
        unsafe {
            let mut function = sys::duckdb_create_scalar_function();
            sys::duckdb_scalar_function_set_name(function, c_text(S::NAME).as_ptr());
            S::PARAMETERS
                .iter()
                .for_each(|&basic| sys::duckdb_scalar_function_add_parameter(function, LogicalType::new(basic).0));
            sys::duckdb_scalar_function_set_return_type(function, LogicalType::new(S::RETURNS).0);
            sys::duckdb_scalar_function_set_special_handling(function);
            if S::IS_VOLATILE {
                sys::duckdb_scalar_function_set_volatile(function);
            }
            sys::duckdb_scalar_function_set_bind(function, Some(bind::<S>));
            sys::duckdb_scalar_function_set_extra_info(function, boxed(scalar), Some(drop_boxed::<S>));
            let run = transmute::<*const (), unsafe extern "C" fn(_, _, _)>(run::<S> as _);
            sys::duckdb_scalar_function_set_function(function, Some(run));
            let state = sys::duckdb_register_scalar_function(self.raw, function);
            sys::duckdb_destroy_scalar_function(&mut function);
            registered(state, S::NAME)
        }
    }
}
