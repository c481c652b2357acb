//! The connection that binds a call: its settings, its catalogs and its file system.

use std::ffi::CString;
use std::io::{self, Read, Seek, SeekFrom};
use std::ptr;

use libduckdb_sys as sys;

use super::text::{c_text, take_value_text};
use super::throwing::Throwing;

/// It may be used only inside a callback of a statement of that connection.
pub struct Context(pub(super) sys::duckdb_client_context);

// SAFETY: the handle is only a reference to DuckDB's context, which all of a query's threads share.
unsafe impl Send for Context {}
// SAFETY: as above.
unsafe impl Sync for Context {}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: the handle is ours, and destroying it does not touch the connection.
        unsafe { sys::duckdb_destroy_client_context(&mut self.0) }
    }
}

/// Where a table or view might be.
pub struct TableAddress {
    parts: [CString; 3],
    duckdb: &'static Throwing,
}

impl TableAddress {
    pub fn new(database: &str, schema: &str, table: &str) -> Self {
        TableAddress { parts: [database, schema, table].map(c_text), duckdb: Throwing::functions() }
    }
}

// SAFETY of each call: the context is live, and every handle that DuckDB returns is ours to destroy.
impl Context {
    /// No other connection of the database has it, or ever will.
    pub fn connection_id(&self) -> u64 {
        unsafe { sys::duckdb_client_context_get_connection_id(self.0) }
    }

    /// A setting as text. Empty if there is no such setting.
    pub fn setting(&self, name: &str) -> String {
        unsafe {
            let value = sys::duckdb_client_context_get_config_option(self.0, c_text(name).as_ptr(), ptr::null_mut());
            take_value_text(value)
        }
    }

    pub fn threads(&self) -> usize {
        self.setting("threads").parse().unwrap_or(1)
    }

    /// # Safety
    /// An exception can reach DuckDB from here.
    pub(super) unsafe fn has_table(&self, TableAddress { parts, duckdb }: &TableAddress) -> bool {
        struct Catalog(sys::duckdb_catalog);
        impl Drop for Catalog {
            fn drop(&mut self) {
                unsafe { sys::duckdb_destroy_catalog(&mut self.0) }
            }
        }
        let [database, schema, table] = parts.each_ref().map(|part| part.as_ptr());
        unsafe {
            let catalog = Catalog((duckdb.get_catalog)(self.0, database));
            // Views share the tables' names, and are found as tables. A null catalog has no entry.
            let kind = sys::duckdb_catalog_entry_type_DUCKDB_CATALOG_ENTRY_TYPE_TABLE;
            let mut entry = (duckdb.get_entry)(catalog.0, self.0, kind, schema, table);
            let exists = !entry.is_null();
            sys::duckdb_destroy_catalog_entry(&mut entry);
            exists
        }
    }

    /// `None` if there is no such file, or if the connection's settings forbid reading it.
    pub fn open(&self, path: &str) -> Option<File> {
        unsafe {
            let mut system = sys::duckdb_client_context_get_file_system(self.0);
            let (mut options, mut file) = (sys::duckdb_create_file_open_options(), ptr::null_mut());
            let (flag, is_set) = (sys::duckdb_file_flag_DUCKDB_FILE_FLAG_READ, true);
            sys::duckdb_file_open_options_set_flag(options, flag, is_set);
            let state = sys::duckdb_file_system_open(system, c_text(path).as_ptr(), options, &mut file);
            sys::duckdb_destroy_file_open_options(&mut options);
            sys::duckdb_destroy_file_system(&mut system);
            (state == sys::DuckDBSuccess).then(|| File(file))
        }
    }
}

/// A file that DuckDB has opened for reading.
pub struct File(sys::duckdb_file_handle);

fn unsigned(count: i64) -> io::Result<u64> {
    count.try_into().map_err(|_| io::Error::other("DuckDB cannot read the file"))
}

// SAFETY of each call: the handle is open, and these functions catch their exceptions.
impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = unsafe { sys::duckdb_file_handle_read(self.0, buffer.as_mut_ptr().cast(), buffer.len() as i64) };
        unsigned(count).map(|count| count as usize)
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => position as i64,
            SeekFrom::End(offset) => unsigned(unsafe { sys::duckdb_file_handle_size(self.0) })? as i64 + offset,
            SeekFrom::Current(offset) => unsigned(unsafe { sys::duckdb_file_handle_tell(self.0) })? as i64 + offset,
        };
        let has_moved = unsafe { sys::duckdb_file_handle_seek(self.0, position) } == sys::DuckDBSuccess;
        unsigned(if has_moved { position } else { -1 })
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // Destroying closes too, but would let an exception out. So a file that fails to close is left.
        unsafe {
            if sys::duckdb_file_handle_close(self.0) == sys::DuckDBSuccess {
                sys::duckdb_destroy_file_handle(&mut self.0);
            }
        }
    }
}
