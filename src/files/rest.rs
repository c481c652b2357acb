//! Looks past a file's sample for the few things that are cheap to find and that change how it must be read.

use std::io::{self, Read, Seek, SeekFrom};

use memchr::{memchr, memchr_iter, memmem, memrchr};

/// This runs on one thread and cannot be interrupted, so of a larger file it looks only at the end.
const MOST_BYTES: u64 = 64 << 20;
const BLOCK_BYTES: u64 = 1 << 18;

/// Each line is the first of its kind, and keeps its end.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Rest {
    /// A line that ends in another way than the file's first. DuckDB would say only that it "reached an invalid state".
    pub other_ending: Option<String>,
    /// A line that starts with `#` or `%`.
    pub marked: Option<String>,
    /// A line with two spaces together.
    pub spaced: Option<String>,
    /// Whether a line may be a piece of a quoted cell.
    pub has_quotes: bool,
}

impl Rest {
    /// Reads the lines after the one that has the byte `start`. `has_returns` is whether they should end in CR LF.
    pub fn read(mut file: impl Read + Seek, start: u64, has_returns: bool) -> io::Result<Rest> {
        let size = file.seek(SeekFrom::End(0))?;
        file.seek(SeekFrom::Start(if size > MOST_BYTES { size - BLOCK_BYTES } else { start }))?;
        let (mut rest, mut block) = (Rest::default(), Vec::new());
        loop {
            let has_ended = file.by_ref().take(BLOCK_BYTES).read_to_end(&mut block)? == 0;
            let Some((first, last)) = memchr(b'\n', &block).zip(memrchr(b'\n', &block)) else {
                return Ok(rest);
            };
            rest.add(if has_ended { &block[first..] } else { &block[first..=last] }, has_returns);
            if has_ended {
                return Ok(rest);
            }
            block.drain(..last);
        }
    }

    /// `text` is a line feed, and then whole lines.
    fn add(&mut self, text: &[u8], has_returns: bool) {
        let lines = || text[1..].split_inclusive(|&byte| byte == b'\n');
        let owned = |line: &[u8]| String::from_utf8_lossy(line).into_owned();
        let line_with = |pair: &[u8; 2]| {
            let start = memrchr(b'\n', &text[..=memmem::find(text, pair)?])? + 1;
            text[start..].split_inclusive(|&byte| byte == b'\n').next().map(owned)
        };
        let count = |end| memchr_iter(end, &text[1..]).count();
        if self.other_ending.is_none() && count(b'\r') != if has_returns { count(b'\n') } else { 0 } {
            let is_other = |line: &&[u8]| line.ends_with(b"\n") && line.ends_with(b"\r\n") != has_returns;
            self.other_ending = lines().find(is_other).map(owned);
        }
        self.marked = self.marked.take().or_else(|| line_with(b"\n#")).or_else(|| line_with(b"\n%"));
        self.spaced = self.spaced.take().or_else(|| line_with(b"  "));
        self.has_quotes = self.has_quotes || memchr(b'"', text).is_some();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_found_whole_wherever_a_block_ends() {
        for (usual, other) in [("\n", "\r\n"), ("\r\n", "\n")] {
            let read = |text: String| Rest::read(io::Cursor::new(text), 1, usual == "\r\n").unwrap();
            let (line, odd) = (format!("1,2{usual}"), format!("#Ada,  1.5{other}"));
            let near_the_edge = BLOCK_BYTES as usize / line.len();
            for before in near_the_edge - 4..near_the_edge + 3 {
                let [other_ending, marked, spaced] = [(); 3].map(|()| Some(odd.clone()));
                let expected = Rest { other_ending, marked, spaced, has_quotes: false };
                assert_eq!(read(line.repeat(before) + &odd + &line), expected);
            }
            let expected = Rest { marked: Some("% end".into()), ..Rest::default() };
            assert_eq!(read(line.repeat(200_000) + "% end"), expected);
        }
    }
}
