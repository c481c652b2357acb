//! A line on standard error that shows a long query to be alive.
//!
//! The C API has no progress callback, and one table function without it makes DuckDB leave out its whole
//! progress bar. So this line stands in for the bar, under the same settings.

use std::io::{Write, stderr};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::ffi::Context;
use super::locks::lock;

const REFRESH: Duration = Duration::from_millis(500);

/// How long DuckDB would wait before it shows its bar, if it would at all.
pub fn delay(context: &Context) -> Option<Duration> {
    let is_on = ["enable_progress_bar", "enable_progress_bar_print"].iter().all(|name| context.setting(name) == "true");
    is_on.then(|| context.setting("progress_bar_time").parse().ok()).flatten().map(Duration::from_millis)
}

/// One phase of a call. Dropping it wipes the line.
pub struct Status {
    function: String,
    start: Instant,
    line: Mutex<Line>,
}

struct Line {
    rows: u64,
    /// Since the start.
    due: Duration,
    width: usize,
}

impl Status {
    pub fn new(function: &str, delay: Duration) -> Self {
        let line = Mutex::new(Line { rows: 0, due: delay, width: 0 });
        Status { function: function.to_owned(), start: Instant::now(), line }
    }

    /// Adds some rows. If the line is due, it shows their total, followed by `rest`.
    pub fn count(&self, rows: usize, rest: impl FnOnce() -> String) {
        let (mut line, elapsed) = (lock(&self.line), self.start.elapsed());
        line.rows += rows as u64;
        if elapsed >= line.due {
            let text = format!("{}: {} s, {} {}", self.function, elapsed.as_secs(), grouped(line.rows), rest());
            (line.due, line.width) = (elapsed + REFRESH, line.width.max(text.len()));
            print(&format!("\r{text:0$}", line.width));
        }
    }
}

impl Drop for Status {
    fn drop(&mut self) {
        let width = lock(&self.line).width;
        if width > 0 {
            print(&format!("\r{:width$}\r", ""));
        }
    }
}

/// A closed stream is no reason to fail a query.
fn print(text: &str) {
    let _ = stderr().write_all(text.as_bytes());
}

/// `1,234,567`
pub fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
