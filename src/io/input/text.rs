//! Text files as people save them, read into one clean form.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

/// The detector takes its prior from a domain, and with this one it expects Windows-1252.
const WESTERN_DOMAIN: &[u8] = b"fr";

/// A file that could not be read as text.
#[derive(Debug, thiserror::Error)]
#[error("{}: {fault}", path.display())]
pub(crate) struct TextError {
    /// The file.
    pub path: PathBuf,
    /// What is wrong with it.
    pub fault: TextFault,
}

/// Why a file could not be read as text.
#[derive(Debug, thiserror::Error)]
pub(crate) enum TextFault {
    /// The operating system refused.
    #[error("cannot read the file: {0}")]
    Unreadable(#[from] io::Error),
    /// The path names a folder.
    #[error("this is a folder; name a file in it")]
    Folder,
    /// The file holds more than this many bytes.
    #[error("the file is larger than the limit of {0} bytes; check that it is the right one")]
    TooLarge(u64),
    /// The file starts as spreadsheets and word processors start theirs.
    #[error("this is a workbook, document or archive; export it as CSV or plain text")]
    Document,
    /// The text has null characters.
    #[error("this is not text in UTF-8, Windows-1252, or UTF-16 with a byte-order mark; save it as UTF-8")]
    Binary,
    /// The file breaks the rules of the named encoding, which it claims to have.
    #[error("the file starts as {0} but is damaged or cut short; save it again as UTF-8")]
    Damaged(&'static str),
}

/// Reads a file of at most `limit` bytes, and cleans it as [`decode`] does.
pub(crate) fn read(path: &Path, limit: u64) -> Result<String, TextError> {
    read_bytes(path, limit)
        .and_then(|bytes| decode(&bytes))
        .map_err(|fault| TextError { path: path.to_owned(), fault })
}

/// Decodes UTF-8, Windows-1252, or UTF-16 with its byte-order mark, as a web browser would.
///
/// In the result every line ends in `\n`, non-breaking spaces are plain ones, and invisible
/// marks and a Markdown fence round the whole are gone. Lines keep their numbers.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, TextFault> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(TextFault::Document);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // It is slow, and learns nothing from rows of numbers.
    for line in bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii()) {
        detector.feed(line, false);
    }
    detector.feed(&[], true);
    let (text, encoding, is_damaged) =
        detector.guess(Some(WESTERN_DOMAIN), Utf8Detection::Allow).decode(bytes);
    if text.contains('\0') {
        return Err(TextFault::Binary);
    } else if is_damaged {
        return Err(TextFault::Damaged(encoding.name()));
    }
    Ok(unfenced(clean(&text)))
}

/// The file's bytes, if there are at most `limit`.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, TextFault> {
    let metadata = path.metadata()?;
    if metadata.is_dir() {
        return Err(TextFault::Folder);
    }
    if metadata.len() > limit {
        return Err(TextFault::TooLarge(limit));
    }
    read_bounded(File::open(path)?, limit)
}

/// Pipes and devices report no size and may never end, so the read itself is bounded too.
fn read_bounded(source: impl Read, limit: u64) -> Result<Vec<u8>, TextFault> {
    let mut bytes = Vec::new();
    source.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(TextFault::TooLarge(limit));
    }
    Ok(bytes)
}

/// Replaces the characters that editors and word processors slip in.
fn clean(text: &str) -> String {
    // DOS tools end a file with Ctrl-Z, and a CRLF file written in text mode has CR CR LF.
    text.trim_end_matches('\u{1A}')
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .chars()
        .filter_map(|character| match character {
            '\r' => Some('\n'),
            '\u{A0}' | '\u{2007}' | '\u{202F}' => Some(' '),
            '\u{FEFF}' | '\u{200B}' | '\u{2060}' => None,
            other => Some(other),
        })
        .collect()
}

/// Empties the first and the last line, if the text was copied from a page or a chat with its fence.
fn unfenced(text: String) -> String {
    const FENCE: &str = "```";
    let Some((before, rest)) = text.split_once(FENCE).filter(|(before, _)| before.trim().is_empty()) else {
        return text;
    };
    let inside = rest.trim_start_matches(char::is_alphabetic).trim_end().strip_suffix(FENCE);
    inside.map(|inside| [before, inside].concat()).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let saved: [&[u8]; 5] = [
            b"x=5\xC2\xB5\xE2\x82\xAC\n",
            b"\xEF\xBB\xBFx=5\xC2\xB5\xE2\x82\xAC\r\n",
            b"x=5\xB5\x80\r\n\x1A",
            b"\xFF\xFEx\0=\x005\0\xB5\0\xAC\x20\n\0",
            b"\xFE\xFF\0x\0=\x005\0\xB5\x20\xAC\0\n",
        ];
        for bytes in saved {
            assert_eq!(decode(bytes).unwrap(), "x=5µ€\n", "{bytes:?}");
        }
        assert_eq!(decode(b"").unwrap(), "");
    }

    #[test]
    fn line_ends_and_odd_spaces_become_plain() {
        let text = "a\u{A0}=\u{202F}1\r\rb\u{200B}\r\r\nc\r\n";
        assert_eq!(decode(text.as_bytes()).unwrap(), "a = 1\n\nb\nc\n");
    }

    #[test]
    fn a_fence_goes_and_the_lines_stay() {
        assert_eq!(decode(b"\n```toml\r\na = 1\r\n```\r\n").unwrap(), "\n\na = 1\n");
        assert_eq!(decode(b"a = '```'\n").unwrap(), "a = '```'\n");
    }

    #[test]
    fn what_is_not_text_is_refused_by_kind() {
        assert!(matches!(decode(b"PK\x03\x04\x14\0"), Err(TextFault::Document)));
        assert!(matches!(decode(b"\x7FELF\x02\x01\x01\0"), Err(TextFault::Binary)));
        assert!(matches!(decode(b"x\0=\x005\0"), Err(TextFault::Binary)));
        let utf32 = b"\xFF\xFE\0\0x\0\0\0";
        assert!(matches!(decode(utf32), Err(TextFault::Binary)));
        assert!(matches!(decode(b"\xFF\xFEx\0y"), Err(TextFault::Damaged("UTF-16LE"))));
        assert!(matches!(decode(b"\xEF\xBB\xBF\xB5"), Err(TextFault::Damaged("UTF-8"))));
    }

    #[test]
    fn the_limit_is_inclusive_and_errors_name_the_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("five.csv");
        let missing = read(&path, 5).unwrap_err();
        assert!(missing.to_string().contains("five.csv: cannot read"));
        std::fs::write(&path, "12345").unwrap();
        assert_eq!(read(&path, 5).unwrap(), "12345");
        assert!(matches!(read(&path, 4).unwrap_err().fault, TextFault::TooLarge(4)));
        assert!(matches!(read(folder.path(), 5).unwrap_err().fault, TextFault::Folder));
    }

    #[test]
    fn an_endless_source_stops_at_the_limit() {
        let endless = io::repeat(b'1');
        assert!(matches!(read_bounded(endless, 1000), Err(TextFault::TooLarge(1000))));
    }
}
