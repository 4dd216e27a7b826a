//! A model's tables while a program changes them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::error::InputError;
use super::source::Source;
use super::{key, layout, spec};
use crate::error::{Error, Result};
use crate::io::input::table::MAX_TABLE_BYTES;
use crate::io::input::{beamdyn, examples, text};

/// The largest model file.
const MAX_BYTES: u64 = 16 << 20;

/// The tables of a model file, to be changed key by key and then [read](crate::io::ModelFile::new).
///
/// Keys are those of `--set`. An unknown key or a value of the wrong form is refused at once; what is missing or out of range
/// only when the model is read.
///
/// ```
/// use cosserat::io::{Draft, ModelFile};
/// use cosserat::study::Registry;
///
/// let mut draft = Draft::example("spring")?;
/// draft.set("load.pull.value.2", 50.into())?;
/// assert!(draft.set("rod.spring.elemnts", 100.into()).is_err());
/// let file = ModelFile::new(draft, &Registry::new())?;
/// # Ok::<(), cosserat::io::InputError>(())
/// ```
#[derive(Clone)]
pub struct Draft(pub(super) Source);

opaque_debug!(Draft);

impl Draft {
    /// From the tables themselves. `path` names the model in errors, and CSV files are looked for beside it.
    ///
    /// # Errors
    /// If a key is unknown, or a value has the wrong form; likewise for the methods below.
    pub fn new(tables: Table, path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::vetted(Source::from_table(tables, "", path.as_ref())?)
    }

    /// From a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::vetted(Source::new(&read_text(path.as_ref())?, path.as_ref(), &[])?)
    }

    /// One of the models that `cosserat example` lists.
    pub fn example(name: &str) -> Result<Self, InputError> {
        let path = Path::new(name.trim_end_matches(".toml"));
        let text = examples::text(Some(name)).map_err(|reason| InputError::in_file(path, reason))?;
        Self::vetted(Source::new(&text, path, &[])?)
    }

    /// The names of those.
    pub fn examples() -> impl Iterator<Item = &'static str> {
        examples::names()
    }

    fn vetted(source: Source) -> Result<Self, InputError> {
        spec::File::vet(&source.tables).map_err(|error| source.locate(&error))?;
        Ok(Self(source))
    }

    /// Makes it find its CSV files where it does now, even if the process changes its directory.
    pub fn anchor(&mut self) {
        self.0.folder = absolute(&self.0.folder);
    }

    /// Its name, in the folder of its CSV files.
    pub fn path(&self) -> PathBuf {
        self.0.folder.join(self.0.path.file_name().unwrap_or_default())
    }

    /// All its tables, in our spelling.
    pub fn tables(&self) -> &Value {
        &self.0.tables
    }

    /// The value at a key.
    pub fn get(&self, key: &str) -> Result<&Value, InputError> {
        key::split(key)
            .and_then(|path| key::get(&self.0.tables, &path, 0))
            .map_err(|error| self.0.refuse(&error))
    }

    /// Sets the value at a key, or adds it. If it is refused, the draft is as before.
    pub fn set(&mut self, key: &str, value: Value) -> Result<(), InputError> {
        self.try_set(key, value).map_err(|error| self.0.refuse(&error))
    }

    fn try_set(&mut self, key: &str, value: Value) -> Result<()> {
        let path = key::split(key)?;
        // Its part alone is tried, since the whole may be large.
        let mut trial = Source::empty("", &self.0.path);
        if let Ok(part) = key::get(&self.0.tables, key::part(&path), 0) {
            key::slot(&mut trial.tables, key::part(&path), 0)?.clone_from(part);
        }
        trial.set(&path, value.clone(), "")?;
        spec::File::vet(&trial.tables)?;
        self.0.set(&path, value, "")
    }

    /// Takes a key out of its table.
    pub fn remove(&mut self, key: &str) -> Result<Value, InputError> {
        let tables = &mut self.0.tables;
        let removed = key::split(key).and_then(|path| {
            key::get(tables, &path, 0)?;
            let table = key::slot(tables, &path[..path.len() - 1], 0)?.as_table_mut();
            let value = table.and_then(|table| table.remove(&path[path.len() - 1]));
            value.ok_or_else(|| Error::invalid(key, "is a place in a list; set the whole list"))
        });
        removed.map_err(|error| self.0.refuse(&error))
    }

    /// The text of a model file that is to lie in `folder`. Its paths lead from there to the same CSV files.
    pub fn to_toml(&self, folder: impl AsRef<Path>) -> String {
        let (mut tables, folder) = (self.0.tables.clone(), absolute(folder.as_ref()));
        for_each_file(&mut tables, &mut |file| {
            let path: PathBuf = absolute(&self.0.beside(file));
            *file = path.strip_prefix(&folder).unwrap_or(&path).to_string_lossy().into();
        });
        layout::text(&tables)
    }

    /// The texts of the files that it names, by those names, as far as they can be read.
    pub fn files(&self) -> BTreeMap<String, String> {
        let mut files = self.0.attached.clone();
        let add = |files: &mut BTreeMap<_, _>, file: &String| {
            let path = Some(self.0.beside(file)).filter(|path| path.is_file() && !files.contains_key(file));
            files
                .extend(path.and_then(|path| Some((file.clone(), text::read(&path, MAX_TABLE_BYTES).ok()?))));
        };
        for_each_file(&mut self.0.tables.clone(), &mut |file| add(&mut files, file));
        let rods = self.0.tables.get("rod").and_then(Value::as_table).into_iter().flat_map(Table::values);
        for primary in rods.filter_map(|rod| rod.get("beamdyn")?.get("file")?.as_str()) {
            let named = files.get(primary).and_then(|text| beamdyn::blade_file(text).ok());
            named.iter().for_each(|(blade, _)| add(&mut files, &self.0.named_by(primary, blade)));
        }
        files
    }

    /// Makes it read these texts in the place of the [files](Self::files), as on another machine.
    pub fn attach(&mut self, files: BTreeMap<String, String>) {
        self.0.attached = files;
    }
}

fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(Path::new(".").join(path)).unwrap_or(path.into())
}

pub(super) fn read_text(path: &Path) -> Result<String, InputError> {
    text::read(path, MAX_BYTES).map_err(|error| InputError::in_file(path, error.fault.to_string()))
}

fn for_each_file(value: &mut Value, each: &mut dyn FnMut(&mut String)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| for_each_file(item, each)),
        Value::Table(table) => table.iter_mut().for_each(|(key, value)| match value {
            Value::String(file) if key == "file" => each(file),
            _ => for_each_file(value, each),
        }),
        _ => {}
    }
}
