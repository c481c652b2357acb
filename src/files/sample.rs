//! Reads the start of a file as text.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read, Seek};

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::StreamingDecoder;
use serde::{Deserialize, Serialize};

use super::rest::Rest;

/// More than the 20,480 rows from which DuckDB guesses types, so that we know all that it does.
const LINES: usize = 22_000;
/// A file of up to this size is read whole, however short its lines.
const LEAST_BYTES: usize = 1 << 20;
const MOST_BYTES: usize = 64 << 20;
const BLOCK_BYTES: usize = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Compression {
    None,
    Gzip,
    Zstd,
}

pub struct Sample {
    /// With no byte-order mark. Unless it `is_whole`, it may stop inside a line.
    pub text: String,
    pub is_whole: bool,
    pub compression: Compression,
    pub is_utf16: bool,
    /// Whether the text has U+FFFD in place of bytes that are not UTF-8.
    pub has_bad_bytes: bool,
    /// Empty for a file that is compressed or on a server.
    pub rest: Rest,
}

impl Sample {
    pub fn read(file: impl Read + Seek, is_local: bool) -> io::Result<Sample> {
        let mut file = BufReader::new(file);
        let (compression, (bytes, is_whole)) = match file.fill_buf()? {
            [0x1f, 0x8b, ..] => (Compression::Gzip, start(MultiGzDecoder::new(&mut file))?),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                let (bytes, has_ended) = start(StreamingDecoder::new(&mut file).map_err(io::Error::other)?)?;
                // The decoder stops after one frame, and a file may have more.
                (Compression::Zstd, (bytes, has_ended && file.fill_buf()?.is_empty()))
            }
            _ => (Compression::None, start(&mut file)?),
        };
        let units = |bytes: &[u8]| bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect::<Vec<_>>();
        let (text, is_utf16) = match &bytes[..] {
            [0xff, 0xfe, 0, 0, ..] | [0xfe, 0xff, ..] | [0, _, 0, ..] | [0, 0, ..] | [_, 0, _, 0, ..] => {
                return Err(io::Error::other("its encoding is UTF-32 or an unusual kind of UTF-16; save it as UTF-8"));
            }
            [0xff, 0xfe, rest @ ..] => (Cow::Owned(String::from_utf16_lossy(&units(rest))), true),
            [0xef, 0xbb, 0xbf, rest @ ..] | rest => (String::from_utf8_lossy(rest), false),
        };
        // The sample may stop inside a character.
        let has_bad_bytes =
            !is_utf16 && std::str::from_utf8(&bytes).is_err_and(|bad| is_whole || bad.error_len().is_some());
        let looks_further = is_local && !is_whole && !is_utf16 && compression == Compression::None;
        let has_returns = text.split('\n').next().is_some_and(|line| line.ends_with('\r'));
        let rest = match memchr::memrchr(b'\n', &bytes).filter(|_| looks_further) {
            Some(start) => Rest::read(file, start as u64, has_returns)?,
            None => Rest::default(),
        };
        Ok(Sample { text: text.into_owned(), is_whole, compression, is_utf16, has_bad_bytes, rest })
    }
}

/// The first bytes, and whether they are all.
fn start(mut content: impl Read) -> io::Result<(Vec<u8>, bool)> {
    let (mut bytes, mut line_ends) = (Vec::new(), [0, 0]);
    while bytes.len() < LEAST_BYTES || (line_ends.iter().all(|&count| count < LINES) && bytes.len() < MOST_BYTES) {
        let before = bytes.len();
        if content.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut bytes)? < BLOCK_BYTES {
            return Ok((bytes, true));
        }
        for (count, end) in line_ends.iter_mut().zip([b'\n', b'\r']) {
            *count += bytes[before..].iter().filter(|&&byte| byte == end).count();
        }
    }
    Ok((bytes, false))
}
