//! The files that spilled edges go to. They have no names, so the system frees them even if the process is killed.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result, mebibytes, refuse};
use crate::graph::budget::Ledger;

/// Held while a directory may exist only for the sake of one new file.
static MAKING_A_FILE: Mutex<()> = Mutex::new(());

#[derive(Clone)]
pub struct Disk {
    /// Or else why there is none to use.
    pub directory: Result<String, &'static str>,
    /// `None` for nine tenths of what is free, as in DuckDB.
    pub most_bytes: Option<usize>,
    /// By all queries of one database.
    pub used: Ledger,
}

pub struct SpillFile {
    file: File,
    len: usize,
    most_bytes: usize,
    directory: String,
    used: Ledger,
}

fn nameless_file(directory: &Path) -> io::Result<File> {
    let _alone = MAKING_A_FILE.lock().unwrap_or_else(PoisonError::into_inner);
    let is_made = match std::fs::create_dir(directory) {
        Err(error) if !directory.is_dir() => return Err(error),
        outcome => outcome.is_ok(),
    };
    let file = tempfile::tempfile_in(directory);
    if is_made {
        // DuckDB would not remove a directory that it has not made. This fails if it has put a file there since.
        let _ = std::fs::remove_dir(directory);
    }
    file
}

#[cfg(target_os = "linux")]
fn free_bytes(file: &File) -> usize {
    rustix::fs::fstatvfs(file).map_or(usize::MAX, |system| system.f_bavail.saturating_mul(system.f_frsize) as usize)
}

#[cfg(not(target_os = "linux"))]
fn free_bytes(_: &File) -> usize {
    usize::MAX
}

impl Disk {
    /// A failure says only what is wrong with the directory.
    pub(super) fn open(&self) -> Result<SpillFile, String> {
        let directory = self.directory.clone()?;
        if self.most_bytes == Some(0) {
            return Err("max_temp_directory_size is 0".into());
        }
        let file = nameless_file(Path::new(&directory))
            .map_err(|error| format!("no file can be made in temp_directory, '{directory}' ({error})"))?;
        let most_bytes =
            self.most_bytes.unwrap_or_else(|| free_bytes(&file).saturating_add(self.used.load(Relaxed)) / 10 * 9);
        Ok(SpillFile { file, len: 0, most_bytes, directory, used: self.used.clone() })
    }
}

impl SpillFile {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.len += bytes.len();
        if self.used.fetch_add(bytes.len(), Relaxed) + bytes.len() > self.most_bytes {
            refuse!(
                "the edges do not fit memory_limit, and on disk they need more than max_temp_directory_size, which \
                 comes to {} in temp_directory, '{}'; raise either limit, free some disk, or filter the edges",
                mebibytes(self.most_bytes),
                self.directory
            );
        }
        self.file.write_all(bytes).map_err(|error| self.failure("written to", &error))
    }

    pub fn read(&self, offset: usize, bytes: &mut [u8]) -> Result<()> {
        read_at(&self.file, offset as u64, bytes).map_err(|error| self.failure("read back from", &error))
    }

    fn failure(&self, what: &str, error: &io::Error) -> Error {
        Error::Input(format!(
            "the edges do not fit memory_limit, and cannot be {what} temp_directory, '{}' ({error}); free some disk, \
             set another directory, or raise the limit",
            self.directory
        ))
    }
}

impl Drop for SpillFile {
    fn drop(&mut self) {
        self.used.fetch_sub(self.len, Relaxed);
    }
}

#[cfg(unix)]
fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(windows)]
fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    let count = std::os::windows::fs::FileExt::seek_read(file, bytes, offset)?;
    if count == bytes.len() { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}
