//! Series for ParaView, written frame by frame.
//!
//! | file | content |
//! | --- | --- |
//! | `centerlines.pvd` | a line for each rod, with `director_x`, `_y` and `_z` in space, and `contact_force` and `contact_moment` in the section's frame |
//! | `surfaces.pvd` | the surfaces of rods and bodies, with `Normals` and the same resultants |
//! | `vtk/` | a `.vtp` file for each series and frame |
//!
//! With contact both have `pressure` and `touch_load`, and the surfaces include the obstacles.
//! Each cell's `part` is a place in the field `part_names`. The field `t` is the frame's time.

mod collection;
mod polydata;
#[cfg(test)]
mod tests;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use nalgebra::Vector3;

use super::durable::{sync_file, sync_folder};
use super::scene::surface::{self, RING, Ring};
use super::scene::{Frame, Parts, SceneError, Station, extent};
use collection::Collection;
use polydata::{Cells, document, doubles, single_vectors, texts};

/// The names of the two series.
const SERIES: [&str; 2] = ["centerlines", "surfaces"];
/// The files that list their frames.
pub(crate) const LISTS: [&str; 2] = ["centerlines.pvd", "surfaces.pvd"];
/// The folder of the frames, beside those lists.
pub(crate) const FRAMES: &str = "vtk";

/// A series that could not be written.
#[derive(Debug, thiserror::Error)]
pub(crate) enum VtkError {
    /// The operating system refused.
    #[error("cannot write {}: {cause}", path.display())]
    File {
        /// The file or folder.
        path: PathBuf,
        /// The reason it gave.
        cause: io::Error,
    },
    /// The data cannot be drawn.
    #[error("cannot write the VTK series: {0}")]
    Scene(#[from] SceneError),
    /// This timestep is not later than the one before.
    #[error("cannot write the VTK series: the timestep {0} does not follow the one before")]
    Timestep(f64),
}

/// Writes both series. They can be opened at any moment, so there is nothing to finish.
pub(crate) struct VtkSeries {
    folder: PathBuf,
    parts: Parts,
    rings: Vec<Ring>,
    lines: Cells,
    faces: Cells,
    /// The open `.pvd` files, in the order of [`SERIES`].
    collections: Vec<Collection>,
    frames: usize,
    /// How many of the frames are known to be on the disk.
    synced: usize,
    timestep: f64,
}

impl VtkSeries {
    /// Starts the series in `folder`, in place of any earlier ones but for their first `kept` frames.
    ///
    /// `initial` is not written; it sets the size of parts that have no shape.
    pub fn open(folder: &Path, parts: &Parts, initial: &Frame, kept: usize) -> Result<Self, VtkError> {
        parts.check(initial)?;
        let strips = surface::strips(parts, extent(&[initial]).1)?;
        let rings = strips.concat();
        let owners = parts.owners();
        let stations: Vec<_> = (0..owners.len() - parts.bodies.len()).collect();
        let lines: Vec<_> = stations.chunk_by(|&a, &b| owners[a] == owners[b]).map(<[_]>::to_vec).collect();

        let mut timesteps = collection::timesteps(&Self::paths(folder)[0]);
        timesteps.truncate(kept);
        for frame in frames_in(folder).filter(|frame| frame_number(frame) >= Some(timesteps.len())) {
            at(&folder.join(frame), |path| fs::remove_file(path))?;
        }
        at(&folder.join(FRAMES), |path| fs::create_dir_all(path))?;
        let collections = Self::paths(folder).into_iter().map(|path| at(&path, Collection::create));
        let mut series = Self {
            folder: folder.to_owned(),
            parts: parts.clone(),
            lines: Cells::new("Lines", &lines, |point| owners[point]),
            faces: Cells::new("Polys", &surface::faces(&strips), |point| owners[rings[point / RING].anchor]),
            rings,
            collections: collections.collect::<Result<_, _>>()?,
            frames: 0,
            synced: timesteps.len(),
            timestep: f64::NEG_INFINITY,
        };
        timesteps.into_iter().try_for_each(|timestep| series.list(timestep))?;
        Ok(series)
    }

    /// The number of frames so far.
    pub fn frames(&self) -> usize {
        self.frames
    }

    /// Whether a frame with this timestep may follow.
    pub fn is_next(&self, timestep: f64) -> bool {
        timestep.is_finite() && timestep > self.timestep
    }

    /// The `.pvd` files of the series in `folder`.
    pub fn paths(folder: &Path) -> [PathBuf; 2] {
        LISTS.map(|list| folder.join(list))
    }

    /// Adds a frame. ParaView sorts by `timestep`, so it must increase: give the frame's time, or
    /// the step's number where the load factor can turn back.
    pub fn write(&mut self, timestep: f64, frame: &Frame) -> Result<(), VtkError> {
        self.parts.check(frame)?;
        if !self.is_next(timestep) {
            return Err(VtkError::Timestep(timestep));
        }
        let fields = doubles("t", [[frame.time]].into_iter()) + &texts("part_names", self.parts.names());
        let documents = [self.centerlines(frame, &fields), self.surfaces(frame, &fields)];
        // A list names a file only once that file is whole.
        for (name, document) in frame_names(self.frames).iter().zip(documents) {
            at(&self.folder.join(name), |path| fs::write(path, document))?;
        }
        self.list(timestep)
    }

    /// Puts the frames so far, and their lists, on the disk.
    pub fn sync(&mut self) -> Result<(), VtkError> {
        let frames = (self.synced..self.frames).flat_map(frame_names).map(|name| self.folder.join(name));
        // A user may have cleared frames away to make room, which is no reason not to save.
        let mut files = frames
            .chain(Self::paths(&self.folder))
            .chain([self.folder.join(FRAMES)])
            .filter(|path| path.exists());
        files.try_for_each(|path| at(&path, if path.is_dir() { sync_folder } else { sync_file }))?;
        self.synced = self.frames;
        Ok(())
    }

    /// Enters the next frame in both lists.
    fn list(&mut self, timestep: f64) -> Result<(), VtkError> {
        let names = frame_names(self.frames);
        (self.frames, self.timestep) = (self.frames + 1, timestep);
        for ((collection, path), name) in
            self.collections.iter_mut().zip(Self::paths(&self.folder)).zip(&names)
        {
            at(&path, |_| collection.append(timestep, name))?;
        }
        Ok(())
    }

    /// The file of a frame's centerlines.
    fn centerlines(&self, frame: &Frame, fields: &str) -> String {
        let stations = frame.rods.concat();
        let array = |name, value: &dyn Fn(&Station) -> [f64; 3]| doubles(name, stations.iter().map(value));
        let director =
            |name, axis: Vector3<f64>| array(name, &|station| (station.pose.rotation() * axis).into());
        let data = [
            director("director_x", Vector3::x()),
            director("director_y", Vector3::y()),
            director("director_z", Vector3::z()),
            array("contact_force", &|station| station.force),
            array("contact_moment", &|station| station.moment),
        ];
        let points: Vec<_> = stations.iter().map(|station| station.pose.position).collect();
        document(
            fields,
            &points,
            &(data.concat() + &pressures(&stations.iter().collect::<Vec<_>>())),
            &self.lines,
        )
    }

    /// The file of a frame's surfaces.
    fn surfaces(&self, frame: &Frame, fields: &str) -> String {
        let anchors: Vec<_> = frame.anchors().collect();
        let (mut points, mut normals, mut stations) = (Vec::new(), Vec::new(), Vec::new());
        for ring in &self.rings {
            let station = &anchors[ring.anchor];
            let (origin, rotation) = (Vector3::from(station.pose.position), station.pose.rotation());
            for vertex in ring.vertices {
                points.push((origin + rotation * Vector3::from(vertex.position)).into());
                normals.push((rotation * Vector3::from(vertex.normal)).into());
                stations.push(station);
            }
        }
        let data = [
            single_vectors("Normals", normals.into_iter()),
            single_vectors("contact_force", stations.iter().map(|station| station.force)),
            single_vectors("contact_moment", stations.iter().map(|station| station.moment)),
        ];
        document(fields, &points, &(data.concat() + &pressures(&stations)), &self.faces)
    }
}

/// The arrays of what touches put on the rods; none without contact.
fn pressures(stations: &[&Station]) -> String {
    if stations.iter().all(|station| station.pressure.is_none()) {
        return String::new();
    }
    let all = || stations.iter().map(|station| station.pressure.unwrap_or_default());
    doubles("pressure", all().map(|own| [own[0]])) + &doubles("touch_load", all().map(|[_, load @ ..]| load))
}

/// The frames in `folder`, by their paths within it.
pub(crate) fn frames_in(folder: &Path) -> impl Iterator<Item = String> {
    let entries = fs::read_dir(folder.join(FRAMES)).into_iter().flatten().flatten();
    let paths = entries.filter_map(|entry| Some(format!("{FRAMES}/{}", entry.file_name().to_str()?)));
    paths.filter(|path| frame_number(path).is_some())
}

/// Whether this path within a folder of results is that of a list or of a frame.
pub(crate) fn is_of_series(path: &str) -> bool {
    LISTS.contains(&path) || frame_number(path).is_some()
}

/// The files of a frame.
fn frame_names(number: usize) -> [String; 2] {
    SERIES.map(|series| format!("{FRAMES}/{series}_{number:06}.vtp"))
}

/// The number of the frame, if we could have given its file this path within a folder of results.
pub(crate) fn frame_number(path: &str) -> Option<usize> {
    let name = path.strip_prefix(FRAMES)?.strip_prefix('/')?;
    let (series, number) = name.strip_suffix(".vtp")?.split_once('_')?;
    let is_ours =
        SERIES.contains(&series) && number.len() >= 6 && number.bytes().all(|byte| byte.is_ascii_digit());
    number.parse().ok().filter(|_| is_ours)
}

/// Acts on a path, and names it if that fails.
fn at<T>(path: &Path, action: impl FnOnce(&Path) -> io::Result<T>) -> Result<T, VtkError> {
    action(path).map_err(|cause| VtkError::File { path: path.to_owned(), cause })
}
