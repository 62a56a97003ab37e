//! Keeps labels short enough for a page.

const MAX_LABEL_LETTERS: usize = 60;

pub(super) fn shortened(label: &str) -> String {
    match label.char_indices().nth(MAX_LABEL_LETTERS) {
        Some((end, _)) => format!("{}…", &label[..end]),
        None => label.to_owned(),
    }
}
