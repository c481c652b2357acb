//! Looks past a file's sample for a line that ends in another way than its first.
//!
//! DuckDB fails at such a line, but says only that its parser "reached an invalid state".

use std::io::{self, Read, Seek, SeekFrom};

use memchr::{memchr, memrchr};

/// Looking through a file takes a few percent of the time that DuckDB takes to read it, but on one thread. So of a
/// larger file than this we look only at the end.
const MOST_BYTES: u64 = 64 << 20;
const BLOCK_BYTES: u64 = 1 << 18;

/// The first line from `start` on that ends in LF if `has_returns`, and else in CR LF. It keeps its end.
/// It may be part of a quoted cell.
pub fn other_ending(mut file: impl Read + Seek, start: u64, has_returns: bool) -> io::Result<Option<String>> {
    let size = file.seek(SeekFrom::End(0))?;
    file.seek(SeekFrom::Start(if size > MOST_BYTES { size - BLOCK_BYTES } else { start }))?;
    let (mut block, mut is_first) = (Vec::new(), true);
    while file.by_ref().take(BLOCK_BYTES).read_to_end(&mut block)? > 0 {
        let Some(last) = memrchr(b'\n', &block) else { return Ok(None) };
        // The first block starts inside a line.
        let first = if is_first { memchr(b'\n', &block).unwrap_or(last) + 1 } else { 0 };
        let lines = &block[first..=last];
        let count = |end| memchr::memchr_iter(end, lines).count();
        if count(b'\r') != if has_returns { count(b'\n') } else { 0 } {
            let other =
                lines.split_inclusive(|&byte| byte == b'\n').find(|line| line.ends_with(b"\r\n") != has_returns);
            return Ok(other.map(|line| String::from_utf8_lossy(line).into_owned()));
        }
        block.drain(..=last);
        is_first = false;
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_is_found_whole_wherever_a_block_ends() {
        for (usual, other) in [("\n", "\r\n"), ("\r\n", "\n")] {
            let line = format!("1,2{usual}");
            let near_the_edge = BLOCK_BYTES as usize / line.len();
            for before in near_the_edge - 3..near_the_edge + 3 {
                let text = line.repeat(before) + "Ada,Ben" + other + &line;
                let found = other_ending(io::Cursor::new(text), 1, usual == "\r\n").unwrap();
                assert_eq!(found, Some(format!("Ada,Ben{other}")));
            }
            assert_eq!(other_ending(io::Cursor::new(line.repeat(200_000)), 4, usual == "\r\n").unwrap(), None);
        }
    }
}
