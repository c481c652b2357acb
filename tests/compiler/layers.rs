//! Imports run one way: between folders as the table in docs/architecture.md says, and between files without a cycle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::Visit;
use syn::{ItemMod, UseTree};

/// The path of a module or an item, without `crate`.
type Name = Vec<String>;

/// What one file names.
#[derive(Default)]
struct Mentions {
    paths: Vec<Name>,
    /// By the name that it imports each under.
    imported: BTreeMap<String, Name>,
}

impl Mentions {
    fn add_tree(&mut self, prefix: &[String], tree: &UseTree) {
        let with = |last: &syn::Ident| [prefix, &[last.to_string()]].concat();
        let (name, path) = match tree {
            UseTree::Path(step) => return self.add_tree(&with(&step.ident), &step.tree),
            UseTree::Group(group) => return group.items.iter().for_each(|item| self.add_tree(prefix, item)),
            UseTree::Glob(_) => return self.paths.push(prefix.to_vec()),
            UseTree::Name(last) => (&last.ident, with(&last.ident)),
            UseTree::Rename(last) => (&last.rename, with(&last.ident)),
        };
        self.paths.push(path.clone());
        self.imported.insert(name.to_string(), path);
    }
}

impl Visit<'_> for Mentions {
    fn visit_use_tree(&mut self, tree: &UseTree) {
        self.add_tree(&[], tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let name: Name = path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        self.paths.extend((name.len() > 1).then_some(name));
        syn::visit::visit_path(self, path);
    }

    /// A module inside a file holds its tests.
    fn visit_item_mod(&mut self, _: &ItemMod) {}
}

#[derive(Default)]
struct Crate(BTreeMap<Name, Mentions>);

impl Crate {
    fn read(&mut self, folder: &Path, module: &[String]) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let stem = path.file_stem().unwrap().to_str().unwrap();
            let name = [module, &[stem.to_owned()][..usize::from(stem != "mod" && stem != "lib")]].concat();
            if path.is_dir() {
                self.read(&path, &name);
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                let file = syn::parse_file(&fs::read_to_string(&path).unwrap()).unwrap();
                self.0.entry(name).or_default().visit_file(&file);
            }
        }
    }

    /// The file that defines what `path` names in `module`, through any re-exports.
    fn file_of(&self, module: &[String], path: &[String]) -> Name {
        let Some((first, rest)) = path.split_first() else { return module.to_vec() };
        let child = [module, std::slice::from_ref(first)].concat();
        match &first[..] {
            "crate" => self.file_of(&[], rest),
            "super" => self.file_of(&module[..module.len() - 1], rest),
            _ if self.0.contains_key(&child) => self.file_of(&child, rest),
            _ => match self.0[module].imported.get(first).filter(|import| import[0] != *first) {
                Some(import) => self.file_of(module, &[import, rest].concat()),
                None => module.to_vec(),
            },
        }
    }

    /// The files that each file imports from.
    fn imports() -> BTreeMap<Name, BTreeSet<Name>> {
        let mut all = Crate::default();
        all.read(Path::new("src"), &[]);
        let of_file = |(module, mentions): (&Name, &Mentions)| {
            let files = mentions.paths.iter().map(|path| all.file_of(module, path));
            // A folder that is named whole stands for the items that are then named through it.
            let is_folder = |file: &Name| all.0.keys().any(|other| other.len() > file.len() && other.starts_with(file));
            (module.clone(), files.filter(|file| file != module && !is_folder(file)).collect())
        };
        all.0.iter().map(of_file).collect()
    }
}

#[test]
fn folders_use_what_the_table_allows() {
    let quoted = |cell: &str| cell.split('`').skip(1).step_by(2).map(str::to_owned).collect::<Vec<_>>();
    let mut allowed = BTreeMap::new();
    for row in include_str!("../../docs/architecture.md").lines().filter(|line| line.starts_with("| `src/")) {
        let cells: Vec<_> = row.split('|').collect();
        for folder in quoted(cells[1]) {
            let uses: BTreeSet<_> = quoted(cells[3]).into_iter().collect();
            assert!(uses.iter().all(|used| allowed.contains_key(used)), "{folder} uses a row that is not above it");
            allowed.insert(folder["src/".len()..].trim_end_matches(".rs").to_owned(), uses);
        }
    }
    let mut used: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for (file, imports) in Crate::imports().into_iter().filter(|(file, _)| !file.is_empty()) {
        let folders = imports.into_iter().map(|import| import[0].clone());
        let is_listed = |folder: &String| *folder != file[0] && folder != "error" && folder != "names";
        used.entry(file[0].clone()).or_default().extend(folders.filter(is_listed));
    }
    assert_eq!(used, allowed);
}

#[test]
fn no_files_import_each_other() {
    let mut left = Crate::imports();
    assert!(left[&vec!["emit".to_owned(), "quote".to_owned()]].contains(&vec!["plan".to_owned(), "types".to_owned()]));
    loop {
        let (count, known) = (left.len(), left.clone());
        left.retain(|file, imports| {
            imports.iter().any(|import| known.contains_key(import)) && known.values().any(|other| other.contains(file))
        });
        if left.len() == count {
            break;
        }
    }
    let edges = |(file, imports): (&Name, &BTreeSet<Name>)| {
        let inside = imports.iter().filter(|import| left.contains_key(*import)).map(|import| import.join("/"));
        format!("{} imports {}", file.join("/"), inside.collect::<Vec<_>>().join(", "))
    };
    assert!(left.is_empty(), "{:#?}", left.iter().map(edges).collect::<Vec<_>>());
}
