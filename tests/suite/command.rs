//! Runs the built programs in a scratch folder.

use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Scratch(tempfile::TempDir);

#[derive(Debug)]
pub struct Finished {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// A file of the repository.
pub fn in_repository(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path).display().to_string()
}

/// The files in a folder of the repository, as paths from its root.
pub fn files_in(folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(in_repository(folder)).unwrap().map(Result::unwrap);
    let files = entries.filter(|entry| entry.path().is_file());
    let mut names: Vec<String> = files.map(|file| format!("{folder}/{}", file.file_name().display())).collect();
    names.sort();
    names
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    /// Copies the files of a folder of the repository to the same path here.
    pub fn copy_folder(&self, folder: &str) -> &Self {
        std::fs::create_dir_all(self.path(folder)).unwrap();
        for name in files_in(folder) {
            std::fs::copy(in_repository(&name), self.path(&name)).unwrap();
        }
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn run_program(&self, program: &str, arguments: &[&str]) -> Finished {
        let output = Command::new(program).args(arguments).current_dir(self.0.path()).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Finished {
            status: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    pub fn run(&self, arguments: &[&str]) -> Finished {
        self.run_program(env!("CARGO_BIN_EXE_cellsum"), arguments)
    }

    /// Runs a script in which `$0` is `cellsum` and `$1` is `circ-dot`.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Finished {
        self.run_program("sh", &["-c", script, env!("CARGO_BIN_EXE_cellsum"), env!("CARGO_BIN_EXE_circ-dot")])
    }

    /// What a run that must succeed prints, without the last line end.
    pub fn output(&self, arguments: &[&str]) -> String {
        let finished = self.run(arguments);
        assert_eq!(finished.status, 0, "{arguments:?}: {}", finished.stderr);
        finished.stdout.trim_end().to_owned()
    }

    /// Checks that a run fails with this status, prints no result, and mentions each of `words`.
    pub fn refuses(&self, arguments: &[&str], status: i32, words: &[&str]) {
        let finished = self.run(arguments);
        assert_eq!((finished.status, finished.stdout.as_str()), (status, ""), "{arguments:?}: {}", finished.stderr);
        words
            .iter()
            .for_each(|word| assert!(finished.stderr.contains(word), "{word:?} is not in: {}", finished.stderr));
    }
}
