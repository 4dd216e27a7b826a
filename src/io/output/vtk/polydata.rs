//! One `.vtp` file: VTK's XML form of points, lines and polygons.

use crate::io::output::binary::{base64, singles};

/// The cells of a file. They are the same in every frame, so they are encoded once.
pub(super) struct Cells {
    /// The attribute of the piece that counts them.
    count: String,
    /// The elements that describe them.
    elements: String,
}

impl Cells {
    /// Cells of a `kind`, `Lines` or `Polys`, as places among the points.
    ///
    /// `owner` gives the part that a point belongs to.
    pub fn new(kind: &str, cells: &[Vec<usize>], owner: impl Fn(usize) -> usize) -> Self {
        let ends = cells.iter().scan(0, |end, cell| {
            *end += cell.len();
            Some(*end)
        });
        let parts = indices("part", cells.iter().filter_map(|cell| cell.first()).map(|&point| owner(point)));
        let connectivity = indices("connectivity", cells.iter().flatten().copied());
        let offsets = indices("offsets", ends);
        Self {
            count: format!("NumberOf{kind}=\"{}\"", cells.len()),
            elements: format!("<CellData>\n{parts}</CellData>\n<{kind}>\n{connectivity}{offsets}</{kind}>\n"),
        }
    }
}

/// A whole file. `fields` and `point_data` are arrays from the functions below.
pub(super) fn document(fields: &str, points: &[[f64; 3]], point_data: &str, cells: &Cells) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n\
         <VTKFile type=\"PolyData\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
         <PolyData>\n<FieldData>\n{fields}</FieldData>\n\
         <Piece NumberOfPoints=\"{}\" {}>\n<Points>\n{}</Points>\n<PointData Normals=\"Normals\">\n{point_data}</PointData>\n\
         {}</Piece>\n</PolyData>\n</VTKFile>\n",
        points.len(),
        cells.count,
        doubles("position", points.iter().copied()),
        cells.elements,
    )
}

/// An array of tuples in double precision.
pub(super) fn doubles<const N: usize>(name: &str, tuples: impl Iterator<Item = [f64; N]>) -> String {
    let bytes: Vec<_> = tuples.flatten().flat_map(f64::to_le_bytes).collect();
    array("Float64", name, [bytes.len() / (8 * N), N], &bytes)
}

/// An array of vectors in single precision, which is enough for colours and shading.
pub(super) fn single_vectors(name: &str, vectors: impl ExactSizeIterator<Item = [f64; 3]>) -> String {
    array("Float32", name, [vectors.len(), 3], &singles(vectors.flatten()))
}

/// An array of texts. They are encoded like numbers, so no character can break the XML.
pub(super) fn texts<'a>(name: &str, texts: impl Iterator<Item = &'a str>) -> String {
    let terminated: Vec<_> = texts.map(|text| text.replace('\0', " ") + "\0").collect();
    array("String", name, [terminated.len(), 1], terminated.concat().as_bytes())
}

/// An array of places.
fn indices(name: &str, values: impl Iterator<Item = usize>) -> String {
    let bytes: Vec<_> = values.flat_map(|value| (value as i32).to_le_bytes()).collect();
    array("Int32", name, [bytes.len() / 4, 1], &bytes)
}

/// An array in VTK's inline binary form: its length in bytes, then the bytes.
fn array(kind: &str, name: &str, [tuples, components]: [usize; 2], bytes: &[u8]) -> String {
    let content = base64(&[&(bytes.len() as u64).to_le_bytes(), bytes].concat());
    format!(
        "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfTuples=\"{tuples}\" \
         NumberOfComponents=\"{components}\" format=\"binary\">{content}</DataArray>\n"
    )
}
