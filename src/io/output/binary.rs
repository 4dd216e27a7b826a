//! Arrays of numbers as text, for the report and for VTK.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// Bytes in Base64.
pub(super) fn base64(bytes: &[u8]) -> String {
    STANDARD.encode(bytes)
}

/// Little-endian bytes in single precision. What is too large for it saturates.
pub(super) fn singles(values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    let single = |value: f64| (value as f32).clamp(f32::MIN, f32::MAX).to_le_bytes();
    values.into_iter().flat_map(single).collect()
}
