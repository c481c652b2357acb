//! The functions of the C API that let a C++ exception out.
//!
//! Those that grow a vector throw at `memory_limit`, and a look-up throws if its catalog is a server that has gone.
//! Rust cannot catch such an exception, and aborts if one meets `catch_unwind` or an `extern "C"` frame. So these
//! are called only outside [`guarded`](super::guard::guarded), from `"C-unwind"` callbacks, by code that cannot panic.
//! The exception then ends the query in DuckDB, like one of its own.
//!
//! The other functions that we call either catch their exceptions or take only a handle's worth of the system's heap.

use std::ffi::c_char;
use std::mem::transmute;
use std::sync::OnceLock;

use libduckdb_sys as sys;

type AllowNulls = unsafe extern "C-unwind" fn(sys::duckdb_vector);
type AssignText = unsafe extern "C-unwind" fn(sys::duckdb_vector, sys::idx_t, *const c_char, sys::idx_t);
type ResizeList = unsafe extern "C-unwind" fn(sys::duckdb_vector, sys::idx_t) -> sys::duckdb_state;
type GetCatalog = unsafe extern "C-unwind" fn(sys::duckdb_client_context, *const c_char) -> sys::duckdb_catalog;
type GetEntry = unsafe extern "C-unwind" fn(
    sys::duckdb_catalog,
    sys::duckdb_client_context,
    sys::duckdb_catalog_entry_type,
    *const c_char,
    *const c_char,
) -> sys::duckdb_catalog_entry;

pub struct Throwing {
    pub allow_nulls: AllowNulls,
    /// Does not check for UTF-8: our texts come from DuckDB's vectors or from Rust's strings.
    pub assign_text: AssignText,
    pub reserve_list: ResizeList,
    pub set_list_size: ResizeList,
    pub get_catalog: GetCatalog,
    pub get_entry: GetEntry,
}

static FUNCTIONS: OnceLock<Throwing> = OnceLock::new();

impl Throwing {
    /// Returns false if the table lacks one of them.
    pub fn bind(table: &sys::duckdb_ext_api_v1) -> bool {
        // SAFETY: each pointer keeps its signature. The bindings only declare that it never unwinds.
        let read = || unsafe {
            Some(Throwing {
                allow_nulls: transmute::<*const (), AllowNulls>(table.duckdb_vector_ensure_validity_writable? as _),
                assign_text: transmute::<*const (), AssignText>(
                    table.duckdb_unsafe_vector_assign_string_element_len? as _,
                ),
                reserve_list: transmute::<*const (), ResizeList>(table.duckdb_list_vector_reserve? as _),
                set_list_size: transmute::<*const (), ResizeList>(table.duckdb_list_vector_set_size? as _),
                get_catalog: transmute::<*const (), GetCatalog>(table.duckdb_client_context_get_catalog? as _),
                get_entry: transmute::<*const (), GetEntry>(table.duckdb_catalog_get_entry? as _),
            })
        };
        read().map(|functions| FUNCTIONS.get_or_init(|| functions)).is_some()
    }

    /// Panics before `LOAD` has bound them, so a callback fetches them while it is still guarded.
    pub fn functions() -> &'static Throwing {
        FUNCTIONS.get().expect("the C API is bound")
    }
}
