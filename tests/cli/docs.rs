//! The manual's model files and shell commands run. Its Rust runs as doctests, and its `cargo`
//! commands in `.ci/run`, as does its Python.

use std::fs;
use std::path::{Path, PathBuf};

use crate::common::*;

fn pages() -> Vec<PathBuf> {
    let (root, docs) = (Path::new(ROOT), Path::new(ROOT).join("docs"));
    let manual = names(&docs).into_iter().filter(|name| name.ends_with(".md")).map(|name| docs.join(name));
    manual.chain([root.join("README.md"), root.join("paper/README.md")]).collect()
}

/// Each fenced block's language and text.
fn blocks(page: &Path) -> Vec<(String, String)> {
    let text = fs::read_to_string(page).unwrap();
    text.split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap())
        .map(|(kind, text)| (kind.trim().into(), text.into()))
        .collect()
}

/// Parts are replaced whole, and the keys of a rod one by one.
fn with_fragment(fragment: &str) -> String {
    let mut model: toml::Table = BEAM.parse().unwrap();
    for (key, value) in fragment.parse::<toml::Table>().unwrap() {
        match (model.get_mut(&key).and_then(toml::Value::as_table_mut), value) {
            (Some(parts), toml::Value::Table(new)) if key != "analysis" => {
                new.into_iter().for_each(|(name, part)| match parts.get_mut(&name) {
                    Some(toml::Value::Table(rod)) if key == "rod" => {
                        rod.extend(part.as_table().unwrap().clone())
                    }
                    _ => drop(parts.insert(name, part)),
                })
            }
            (_, value) => drop(model.insert(key, value)),
        }
    }
    model.to_string()
}

#[cfg(unix)]
#[test]
#[ignore = "slow"]
fn every_snippet_runs() {
    let path =
        format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut count = 0;
    for page in pages() {
        let sandbox = Sandbox::new("");
        for (kind, text) in blocks(&page) {
            println!("{}:\n{text}", page.display());
            // A block whose first line is a comment with a file's name is that file.
            match (
                kind.as_str(),
                text.lines()
                    .next()
                    .and_then(|line| line.strip_prefix("# "))
                    .filter(|name| name.ends_with(".toml")),
            ) {
                ("toml", Some("Cargo.toml"))
                | ("rust" | "rust,no_run" | "python" | "text" | "console", _) => continue,
                ("toml", Some(name)) => sandbox.write(name, &text),
                ("toml", None) => {
                    assert!(Sandbox::new(&with_fragment(&text)).run(&[]).expect(0, &[]).stderr.is_empty())
                }
                ("sh", _) => {
                    let has_parallel = sandbox.command("parallel").arg("--version").output().is_ok();
                    if has_parallel || !text.contains("parallel ") || std::env::var_os("CI").is_some() {
                        Outcome::of(
                            sandbox
                                .command("bash")
                                .args(["-ec", &text])
                                .env("PATH", &path)
                                .env("SLURM_ARRAY_TASK_ID", "2"),
                        )
                        .expect(0, &[]);
                    }
                }
                _ => panic!("nothing runs a block of `{kind}`"),
            }
            count += 1;
        }
    }
    assert!(count >= 15);
}

#[test]
fn every_link_leads_to_a_file() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split("```").step_by(2).collect::<String>();
        for target in prose
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap())
            .filter(|target| !target.contains("://"))
        {
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
        }
    }
}

#[test]
fn the_reference_names_every_key() {
    let schema: serde_json::Value =
        serde_json::from_str(&Sandbox::new("").cosserat(&["schema"]).stdout).unwrap();
    let page = fs::read_to_string(Path::new(ROOT).join("docs/model-file.md")).unwrap();
    let tables = schema["definitions"].as_object().unwrap().values().chain([&schema]);
    let keys: Vec<_> =
        tables.filter_map(|table| table["properties"].as_object()).flat_map(|keys| keys.keys()).collect();
    let missing: Vec<_> = keys
        .iter()
        .filter(|key| {
            ![format!("`{key}`"), format!("[{key}"), format!("{key} = ")]
                .iter()
                .any(|form| page.contains(form))
        })
        .collect();
    assert!(keys.len() > 100 && missing.is_empty(), "{missing:?}");
}
