//! The code being written, with `#line` marks for what is copied from the input.

use std::path::Path;

use super::{Text, literal};

pub struct Output {
    pub bytes: Vec<u8>,
    /// The input's name as a literal, if it has one.
    file: Option<String>,
}

impl Output {
    pub fn new(input: Option<&Path>) -> Self {
        let file = input.filter(|path| path.as_os_str() != "-");
        Self {
            bytes: Vec::new(),
            file: file.map(|path| literal(path.as_os_str().as_encoded_bytes())),
        }
    }

    pub fn put(&mut self, text: impl AsRef<[u8]>) {
        self.bytes.extend(text.as_ref());
    }

    /// Makes the compiler's messages about the next line point at the input.
    pub fn locate(&mut self, line: usize) {
        if let Some(file) = &self.file {
            self.put(format!("#line {line} {file}\n"));
        }
    }

    pub fn copy(&mut self, lines: &[Text]) {
        let mut expected = 0;
        for text in lines {
            if text.line != expected {
                self.locate(text.line);
            }
            expected = text.line + 1;
            self.put(text.bytes);
            self.put("\n");
        }
    }
}
