//! Reads the start of a file as text.

use std::io::{self, BufRead, BufReader, Read, Seek};

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::StreamingDecoder;
use serde::{Deserialize, Serialize};

use super::line_ends::other_ending;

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
    /// A line past the text that ends in another way than the first, if one is cheap to find.
    pub other_ending: Option<String>,
}

impl Sample {
    pub fn read(file: impl Read + Seek) -> io::Result<Sample> {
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
            [0xff, 0xfe, rest @ ..] => (String::from_utf16_lossy(&units(rest)), true),
            [0xef, 0xbb, 0xbf, rest @ ..] | rest => (String::from_utf8_lossy(rest).into_owned(), false),
        };
        let last_line =
            memchr::memrchr(b'\n', &bytes).filter(|_| !is_whole && !is_utf16 && compression == Compression::None);
        let has_returns = text.split('\n').next().is_some_and(|line| line.ends_with('\r'));
        let other_ending = last_line.map_or(Ok(None), |start| other_ending(file, start as u64, has_returns))?;
        Ok(Sample { text, is_whole, compression, is_utf16, other_ending })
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
