//! Macros that give every table, word and value of the file the same derives.

/// Declares a table of the file.
macro_rules! table {
    ($(#[$attribute:meta])* $name:ident { $($body:tt)* }) => {
        #[derive(Clone, serde::Deserialize, serde::Serialize)]
        #[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
        $(#[$attribute])*
        #[serde(deny_unknown_fields, expecting = "a table of keys")]
        pub(crate) struct $name { $($body)* }
    };
}

/// Declares the words that a key takes.
macro_rules! words {
    ($(#[$attribute:meta])* $name:ident { $($body:tt)* }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, PartialEq, serde::Deserialize, serde::Serialize)]
        #[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
        #[serde(rename_all = "kebab-case")]
        pub(crate) enum $name { $($body)* }
    };
}

/// Declares a value that has several forms.
macro_rules! forms {
    ($(#[$attribute:meta])* $name:ident expecting $expecting:literal { $($body:tt)* }) => {
        $(#[$attribute])*
        #[derive(Clone, serde::Deserialize, serde::Serialize)]
        #[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
        #[serde(untagged, deny_unknown_fields, expecting = $expecting)]
        pub(crate) enum $name { $($body)* }
    };
}

pub(super) use {forms, table, words};
